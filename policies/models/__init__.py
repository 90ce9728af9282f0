from policies.models.access import ApiKey, AuditEntry, DefaultGroup, Role, SecondFactorRule
from policies.models.books import BonusDeclaration, LedgerEntry
from policies.models.contracts import AwaitedNumber, Contract, NumberKey, SpanPage, StoredState
from policies.models.db.among import Among
from policies.models.db.trigram_search import MayContain
from policies.models.given_details import GivenDetails, RecordCheck
from policies.models.house_rules import HouseRulesEdition
from policies.models.inbox import InboxEvent, Remittance
from policies.models.insurer import InsurerEdition
from policies.models.jobs import CloseFindings, FilePart, Job, PreviewPage, SavedChoices
from policies.models.lumps import BatchPayment, ClearedPayment, MoneyCheck, OpenBatch
from policies.models.notices import Notice, NoticeKind
from policies.models.operations import ClockSetting, Counter, Heartbeat
from policies.models.payouts import (
    Approval,
    ApprovalCheck,
    EndedApproval,
    PaymentOrder,
    RefundAccount,
    StoredPayout,
)
from policies.models.people import (
    AccountChange,
    DeathCheck,
    Merge,
    NotifiedDeath,
    Party,
    Person,
    RecordedDeath,
)
from policies.models.rates import ExchangeRate, ReplacedRate
from policies.models.reviews import Alert, Hold, Note
from policies.models.statements import BankLine, LinesVersion, StatementPeriod
from policies.models.webhooks import Webhook
