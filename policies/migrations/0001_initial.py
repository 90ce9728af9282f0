import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("pricing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Counter",
            fields=[
                ("name", models.CharField(max_length=16, primary_key=True, serialize=False)),
                ("value", models.BigIntegerField(db_default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Heartbeat",
            fields=[
                ("role", models.CharField(max_length=16, primary_key=True, serialize=False)),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("contract", models.CharField(max_length=64)),
                ("kind", models.CharField(max_length=24)),
                ("details", models.JSONField()),
                ("created_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Person",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "reference",
                    models.CharField(max_length=200, unique=True, verbose_name="reference"),
                ),
                ("name", models.CharField(max_length=200, verbose_name="full name")),
                ("birth_date", models.DateField(blank=True, null=True, verbose_name="birth date")),
                ("sex", models.CharField(blank=True, max_length=6, verbose_name="sex")),
                ("phone", models.CharField(blank=True, max_length=200, verbose_name="phone")),
                ("email", models.CharField(blank=True, max_length=200, verbose_name="email")),
                ("address", models.TextField(blank=True, max_length=500, verbose_name="address")),
                (
                    "bank_details",
                    models.TextField(blank=True, max_length=500, verbose_name="bank details"),
                ),
                (
                    "erased_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="erased"),
                ),
                ("name_key", models.TextField(editable=False)),
                ("phone_key", models.CharField(db_index=True, editable=False, max_length=10)),
            ],
            options={
                "verbose_name": "person",
                "verbose_name_plural": "people",
            },
        ),
        migrations.CreateModel(
            name="Remittance",
            fields=[
                ("payment", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("text", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("changed_outcome", "changed outcome"),
                            ("likely_double", "likely double"),
                        ],
                        max_length=24,
                        verbose_name="kind",
                    ),
                ),
                ("contract", models.CharField(max_length=64, verbose_name="contract")),
                ("event", models.CharField(max_length=64, verbose_name="event")),
                ("message", models.JSONField()),
                ("raised_at", models.DateTimeField(verbose_name="raised")),
                ("cleared_at", models.DateTimeField(null=True, verbose_name="cleared")),
            ],
            options={
                "verbose_name": "alert",
                "verbose_name_plural": "alerts",
                "indexes": [
                    models.Index(
                        condition=models.Q(("cleared_at", None)), fields=["kind"], name="alert_open"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ApiKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=64, verbose_name="name")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("reporting", "reporting"),
                            ("billing", "billing"),
                            ("operations", "operations"),
                        ],
                        max_length=16,
                        verbose_name="role",
                    ),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="added")),
                ("revoked_at", models.DateTimeField(null=True, verbose_name="revoked")),
            ],
            options={
                "verbose_name": "API key",
                "verbose_name_plural": "API keys",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("revoked_at", None)),
                        fields=("name",),
                        name="one_live_key_a_name",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Approval",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=64)),
                ("subject", models.CharField(max_length=64)),
                ("amount", models.BigIntegerField()),
                ("approved_at", models.DateTimeField()),
                (
                    "approved_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(auto_now_add=True, verbose_name="when")),
                ("subject", models.CharField(db_index=True, max_length=100, verbose_name="about")),
                ("message", models.JSONField()),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="who",
                    ),
                ),
            ],
            options={
                "verbose_name": "audit entry",
                "verbose_name_plural": "audit trail",
            },
        ),
        migrations.CreateModel(
            name="BonusDeclaration",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(verbose_name="year")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("rate", models.DecimalField(decimal_places=6, max_digits=7, verbose_name="rate")),
                ("declared_on", models.DateField(verbose_name="declared on")),
                ("known_at", models.DateTimeField(verbose_name="recorded")),
            ],
            options={
                "verbose_name": "bonus declaration",
                "verbose_name_plural": "bonus declarations",
                "ordering": ("year", "currency"),
                "constraints": [
                    models.UniqueConstraint(fields=("year", "currency"), name="one_rate_a_year")
                ],
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "contract",
                    models.CharField(db_index=True, max_length=64, verbose_name="contract"),
                ),
                ("causes", models.JSONField()),
                ("overturned", models.JSONField()),
                ("placed_at", models.DateTimeField(verbose_name="placed")),
                ("released_at", models.DateTimeField(null=True, verbose_name="released")),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="confirmed by",
                    ),
                ),
            ],
            options={
                "verbose_name": "hold",
                "verbose_name_plural": "holds",
                "permissions": (("confirm_hold", "Can confirm a hold"),),
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("payments", "Import of payments"),
                            ("contracts", "Import of a book"),
                            ("report", "Report"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "in progress"),
                            ("checked", "checked, not stored"),
                            ("done", "done"),
                            ("failed", "failed"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=16,
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("options", models.JSONField()),
                ("token", models.CharField(max_length=32, unique=True)),
                ("asked_at", models.DateTimeField(auto_now_add=True)),
                ("skip_bad_rows", models.BooleanField(default=False)),
                ("claimed_at", models.DateTimeField(null=True)),
                ("done", models.BigIntegerField(default=0)),
                ("total", models.BigIntegerField(null=True)),
                ("result", models.JSONField(default=dict)),
                (
                    "asked_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "import or report",
                "verbose_name_plural": "imports and reports",
                "permissions": (("import_book", "Can import a book"),),
            },
        ),
        migrations.CreateModel(
            name="FilePart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("output", models.BooleanField()),
                ("content", models.BinaryField()),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, to="policies.job"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LedgerEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=64, verbose_name="contract")),
                ("effective_date", models.DateField(verbose_name="effective date")),
                ("booking_date", models.DateField(verbose_name="booking date")),
                (
                    "movement",
                    models.CharField(
                        choices=[
                            ("payment", "Payment received"),
                            ("foreign_payment", "Payment received in another currency"),
                            ("exchanged", "Payment exchanged"),
                            ("unmatched", "Unmatched payment"),
                            ("returned", "Payment to be returned"),
                            ("instalment", "Instalment"),
                            ("repriced", "Instalments repriced or given back"),
                            ("interest", "Interest on late instalments"),
                            ("benefit", "Benefit"),
                            ("arrears", "Arrears deducted"),
                            ("credit_paid", "Credit paid back"),
                            ("bonus", "Bonus credited"),
                            ("bonus_paid", "Bonus paid"),
                            ("bonus_to_pension", "Bonus turned into a pension"),
                            ("opening", "Instalments taken over"),
                            ("opening_bonus", "Bonus taken over"),
                            ("settlement", "Payout settled"),
                        ],
                        max_length=24,
                        verbose_name="movement",
                    ),
                ),
                ("cause", models.CharField(max_length=64, verbose_name="cause")),
                (
                    "debit",
                    models.CharField(
                        choices=[
                            ("cash", "Cash"),
                            ("exchange", "Currency exchange"),
                            ("unmatched", "Unmatched money"),
                            ("holder_credit", "Holders' credit"),
                            ("payouts_payable", "Payouts payable"),
                            ("bonus_payable", "Bonus payable"),
                            ("premiums", "Premiums"),
                            ("arrears_recovered", "Arrears recovered"),
                            ("interest", "Interest on reinstatement"),
                            ("benefits", "Benefits"),
                            ("bonus_cost", "Cost of bonus"),
                            ("taken_over", "Balances taken over"),
                        ],
                        max_length=24,
                        verbose_name="debit",
                    ),
                ),
                (
                    "credit",
                    models.CharField(
                        choices=[
                            ("cash", "Cash"),
                            ("exchange", "Currency exchange"),
                            ("unmatched", "Unmatched money"),
                            ("holder_credit", "Holders' credit"),
                            ("payouts_payable", "Payouts payable"),
                            ("bonus_payable", "Bonus payable"),
                            ("premiums", "Premiums"),
                            ("arrears_recovered", "Arrears recovered"),
                            ("interest", "Interest on reinstatement"),
                            ("benefits", "Benefits"),
                            ("bonus_cost", "Cost of bonus"),
                            ("taken_over", "Balances taken over"),
                        ],
                        max_length=24,
                        verbose_name="credit side",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="amount")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("reversal", models.BooleanField(verbose_name="reversal")),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
                "indexes": [
                    models.Index(fields=["contract"], name="ledger_contract"),
                    models.Index(fields=["booking_date"], name="ledger_booking_date"),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="entry_amount_positive"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("debit", models.F("credit")), _negated=True),
                        name="entry_has_two_sides",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Note",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=64)),
                ("text", models.TextField(max_length=2000, verbose_name="note")),
                ("written_at", models.DateTimeField(auto_now_add=True)),
                ("token", models.CharField(max_length=64, unique=True)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StoredState",
            fields=[
                ("number", models.CharField(max_length=64, primary_key=True, serialize=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "awaiting the first payment"),
                            ("in_force", "in force"),
                            ("in_grace", "in grace"),
                            ("waived", "premiums waived"),
                            ("paid_up", "paid-up"),
                            ("lapsed", "lapsed"),
                            ("not_taken_up", "not taken up"),
                            ("annuity", "paying a pension"),
                            ("cancelled", "cancelled"),
                            ("surrendered", "surrendered"),
                            ("died", "ended by death"),
                            ("claimed", "ended by a claim"),
                            ("matured", "matured"),
                            ("expired", "expired"),
                        ],
                        db_default="",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("as_of", models.DateField(null=True)),
                ("unchanged_since", models.DateField(null=True)),
                ("next_change", models.DateField(null=True)),
                ("known_at", models.DateTimeField(null=True)),
                ("instalment", models.BigIntegerField(db_default=0, verbose_name="instalment")),
                (
                    "instalments_paid",
                    models.IntegerField(db_default=0, verbose_name="instalments paid"),
                ),
                ("next_due_date", models.DateField(null=True, verbose_name="next due date")),
                ("grace_ends", models.DateField(null=True, verbose_name="grace ends")),
                ("matures_on", models.DateField(null=True, verbose_name="maturity date")),
                ("arrears", models.BigIntegerField(db_default=0, verbose_name="arrears")),
                ("credit", models.BigIntegerField(db_default=0, verbose_name="credit")),
                ("bonus", models.BigIntegerField(db_default=0, verbose_name="bonus")),
                ("reserve", models.BigIntegerField(db_default=0, verbose_name="reserve")),
                (
                    "surrender_value",
                    models.BigIntegerField(db_default=0, verbose_name="surrender value"),
                ),
                (
                    "unsettled",
                    models.BigIntegerField(db_default=0, verbose_name="unsettled payouts"),
                ),
                ("debt", models.BigIntegerField(db_default=0, verbose_name="debt")),
                ("period_starts", models.DateField(null=True)),
                ("period_ends", models.DateField(null=True)),
                ("opening_value", models.FloatField(db_default=0)),
                ("closing_value", models.FloatField(db_default=0)),
                ("checkpoint", models.TextField(db_default="")),
                ("declarations_seen", models.IntegerField(db_default=0)),
                ("fault", models.TextField(db_default="")),
            ],
            options={
                "indexes": [
                    models.Index(fields=["next_change"], name="state_next_change"),
                    models.Index(fields=["declarations_seen"], name="state_declarations_seen"),
                    models.Index(
                        condition=models.Q(("fault", ""), _negated=True),
                        fields=["number"],
                        name="state_parked",
                    ),
                    models.Index(
                        condition=models.Q(("status", "in_grace")),
                        fields=["grace_ends"],
                        name="state_in_grace",
                    ),
                    models.Index(
                        condition=models.Q(("debt__gt", 0), ("credit__lt", 0), _connector="OR"),
                        fields=["number"],
                        name="state_in_debt",
                    ),
                    models.Index(
                        condition=models.Q(("credit__gt", 0), ("next_due_date", None)),
                        fields=["number"],
                        name="state_idle_credit",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "number",
                    models.CharField(
                        max_length=64, primary_key=True, serialize=False, verbose_name="number"
                    ),
                ),
                (
                    "printed_number",
                    models.CharField(blank=True, max_length=200, verbose_name="printed number"),
                ),
                ("printed_key", models.TextField(db_index=True)),
                ("product", models.CharField(max_length=64, verbose_name="product")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("start_date", models.DateField(verbose_name="start date")),
                ("issued_at", models.DateTimeField(db_index=True, verbose_name="issued")),
                (
                    "assumption_set",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="pricing.assumptionset",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holds",
                        to="policies.person",
                        verbose_name="holder",
                    ),
                ),
                (
                    "insured",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="insured_by",
                        to="policies.person",
                        verbose_name="insured",
                    ),
                ),
                (
                    "state",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, to="policies.storedstate"
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
            },
        ),
        migrations.CreateModel(
            name="InboxEvent",
            fields=[
                ("position", models.BigAutoField(primary_key=True, serialize=False)),
                ("id", models.CharField(max_length=64, verbose_name="id")),
                ("contract", models.CharField(max_length=64, verbose_name="contract")),
                ("type", models.CharField(max_length=32, verbose_name="type")),
                ("effective_date", models.DateField(verbose_name="effective date")),
                ("amount", models.BigIntegerField(null=True, verbose_name="amount")),
                ("currency", models.CharField(blank=True, max_length=3, verbose_name="currency")),
                ("details", models.JSONField(null=True)),
                ("received_at", models.DateTimeField(verbose_name="received")),
                ("channel", models.CharField(max_length=200, verbose_name="came by")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("received", "received"),
                            ("applied", "applied"),
                            ("rejected", "rejected"),
                            ("unmatched", "unmatched"),
                            ("voided", "voided"),
                            ("failed", "failed"),
                        ],
                        db_default="received",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("reason", models.JSONField(null=True)),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided")),
                ("cash", models.JSONField(null=True)),
                (
                    "entered_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "event",
                "verbose_name_plural": "events",
                "permissions": (
                    ("void_event", "Can void an event"),
                    ("move_payment", "Can assign, move or return a payment"),
                    ("retry_event", "Can retry a failed event"),
                ),
                "indexes": [
                    models.Index(fields=["contract"], name="event_contract"),
                    models.Index(
                        condition=models.Q(("status", "applied"), _negated=True),
                        fields=["contract"],
                        name="event_open_contract",
                    ),
                    models.Index(
                        condition=models.Q(("status", "applied"), _negated=True),
                        fields=["status", "position"],
                        name="event_not_applied",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("id",), name="an_event_counts_once"),
                    models.UniqueConstraint(
                        condition=models.Q(("type", "issue")),
                        fields=("contract",),
                        name="one_issue_a_contract",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="event_amount_positive"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Party",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=64)),
                ("event", models.CharField(max_length=64)),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("insured", "insured"),
                            ("holder", "holder"),
                            ("spouse", "spouse"),
                            ("beneficiary", "beneficiary"),
                        ],
                        max_length=16,
                    ),
                ),
                ("place", models.PositiveSmallIntegerField()),
                ("as_sent", models.CharField(max_length=32)),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parties",
                        to="policies.person",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("event", "role", "place"), name="one_party_a_place"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="StoredPayout",
            fields=[
                (
                    "id",
                    models.CharField(
                        max_length=64, primary_key=True, serialize=False, verbose_name="id"
                    ),
                ),
                (
                    "contract",
                    models.CharField(db_index=True, max_length=64, verbose_name="contract"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("surrender", "surrender value"),
                            ("death", "death benefit"),
                            ("maturity", "maturity benefit"),
                            ("cancellation", "return on cancellation"),
                            ("claim", "claim"),
                            ("annuity", "pension"),
                            ("refund", "refund"),
                            ("top_up", "top-up"),
                        ],
                        max_length=16,
                        verbose_name="kind",
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("owed", "owed"),
                            ("approved", "approved"),
                            ("settled", "settled"),
                            ("withdrawn", "withdrawn"),
                        ],
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("cash", models.BigIntegerField(verbose_name="amount")),
                ("set_off", models.BigIntegerField(verbose_name="set off")),
                ("cause", models.CharField(blank=True, max_length=64)),
                ("subject", models.CharField(max_length=64)),
                ("subject_amount", models.BigIntegerField()),
                ("approved_cash", models.BigIntegerField(null=True)),
                (
                    "payee",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payouts",
                        to="policies.person",
                        verbose_name="payee",
                    ),
                ),
            ],
            options={
                "verbose_name": "payout",
                "verbose_name_plural": "payouts",
                "permissions": (("approve_payout", "Can approve a payout"),),
                "indexes": [
                    models.Index(fields=["status", "id"], name="payout_status"),
                    models.Index(fields=["date", "id"], name="payout_date"),
                ],
            },
        ),
    ]
