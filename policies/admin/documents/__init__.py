"""What a holder gets on paper: the policy, a quotation, letters, a yearly statement."""

from policies.admin.documents.letters import ArrearsLetter, LoanCall, SurrenderQuotation
from policies.admin.documents.policy import Policy
from policies.admin.documents.sheets import Document
from policies.admin.documents.statement import YearlyStatement

__all__ = ["DOCUMENTS", "Document"]

DOCUMENTS: dict[str, type[Document]] = {
    "policy": Policy,
    "quotation": SurrenderQuotation,
    "arrears": ArrearsLetter,
    "loan_call": LoanCall,
    "statement": YearlyStatement,
}
