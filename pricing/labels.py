"""How the names in terms, events and assumption sets are said to people."""

from pricing.wording import Coded, Message, listed, say, say_with_code

_LABELS = {
    # Covers and claims
    "main": say("Sum insured"),
    "survival": say("Survival"),
    "death": say("Death"),
    "accident_death": say("Accidental death"),
    "traffic_death": say("Death in traffic"),
    "waiver": say("Waiver of premiums"),
    "spouse": say("Spouse's death"),
    "critical_illness": say("Critical illness"),
    "stage_1": say("Stage I"),
    "stage_2": say("Stage II"),
    "stage_3": say("Stage III"),
    "stage_4": say("Stage IV"),
    # Causes of death
    "illness": say("Illness"),
    "accident": say("Accident"),
    "traffic_accident": say("Traffic accident"),
    # People
    "male": say("Male"),
    "female": say("Female"),
    "unisex": say("Both sexes"),
    "name": say_with_code("Full name", code="field_name"),
    "birth_date": say("Birth date"),
    "sex": say("Sex"),
    "phone": say_with_code("Phone", code="field_phone"),
    "email": say_with_code("Email", code="field_email"),
    "address": say_with_code("Address", code="field_address"),
    "bank_details": say("Bank details"),
    # Fields of events, and columns of imported files
    "payee_account": say("Bank account"),
    "loan": say("Loan"),
    "tax": say("Tax"),
    "id": say("Id"),
    "number": say("Number"),
    "contract": say("Contract"),
    "contracts": say("Contracts"),
    "product": say("Product"),
    "status": say("Status"),
    "date": say("Date"),
    "start_date": say("Start date"),
    "paid_to": say("Paid to"),
    "amount": say("Amount"),
    "currency": say("Currency"),
    "time": say("Time"),
    "debit": say("Amount that goes out"),
    "direction": say("Direction"),
    "purpose": say("Purpose"),
    "payer": say("Payer"),
    "same_as": say("Same money as"),
    "payer_account": say("Payer's account"),
    "batch": say("Batch"),
    "payer_bic": say("Payer's BIC"),
    "fx_rate": say("Exchange rate"),
    "instalment": say("Instalment"),
    "surrender_value": say("Guaranteed surrender value"),
    "bonus": say("Bonus"),
    "credit": say("Credit"),
    "arrears": say("Arrears"),
    "effective_date": say("Effective date"),
    "cause": say("Cause"),
    "kind": say("Kind"),
    "payout_kind": say("Payout"),
    "payout_amount": say("To pay out"),
    "holder": say("Holder"),
    "payee": say("Payee"),
    "account": say("Account"),
    "reference": say("Reference"),
    "premiums_paid": say("Premiums paid"),
    "opening": say("Opening"),
    # Projections, and the terms of contracts
    "premiums": say("Premiums"),
    "deaths": say("Deaths"),
    "claims": say("Other claims"),
    "maturities": say("Maturities"),
    "pensions": say("Pensions"),
    "surrenders": say("Surrenders"),
    "product_version": say("Product's version"),
    "assumption_set": say("Assumption set"),
    "assumption_version": say("Tariff version"),
    "insured": say("Insured"),
    "beneficiaries": say("Beneficiaries"),
    "age": say("Age"),
    "premium_years": say("Years of premiums"),
    "frequency": say("Instalments a year"),
    "sums": say("Sums insured"),
    "risk_factors": say("Risk factors"),
    "claimed": say("Covers claimed"),
    "waiver_years": say("Years of the waiver"),
    "tariff": say("Tariff"),
    "renewable": say("Renewable"),
    "spread_months": say("Months to spread the premium over"),
    "pension_years": say("Years of pension"),
    "pension_frequency": say("Pension payments a year"),
    "guaranteed_years": say("Guaranteed years"),
    # Assumptions
    "english_title": say("Title in English"),
    "russian_title": say("Title in Russian"),
    "sold_from": say("On sale from"),
    "sold_until": say("Last day on sale"),
    "mortality": say("Mortality"),
    "disability": say("Disability"),
    "interest": say("Interest rate"),
    "loading": say("Loading"),
    "accident_chance": say("Yearly chance of accidental death"),
    "traffic_chance": say("Yearly chance of death in traffic"),
    "payout_share": say("Share paid out"),
    "annuity_interest": say("Interest for the annuity option"),
    "fixed_tariff": say("Fixed tariff"),
    "fixed_tariff_below_net": say("Fixed tariff allowed below the net premium (1 yes, 0 no)"),
    "fixed_tariff_conditions": say("Conditions of the fixed tariff"),
    "death_cover_between_anniversaries": say("Value of death covers between anniversaries"),
    "term_mortality": say("Mortality for term life"),
    "disabled_mortality": say("Mortality of the disabled"),
    "critical_illness_loading": say("Loading for critical illness"),
    "confidence": say("Confidence γ"),
    "expected_contracts": say("Expected number of contracts"),
    "disability_chance": say("Yearly chance of disability"),
    "disability_contracts": say("Expected number of disability contracts"),
    "work_accident_chance": say("Yearly chance of a fatal accident at work"),
    "work_accident_contracts": say("Expected number of work accident contracts"),
    "work_disability_chance": say("Yearly chance of disability at work"),
    "instalment_share": say("Instalment's share, by instalments a year"),
    "spread_factor": say("Factor for a spread premium, by months"),
    "incidence": say("Yearly chance, by stage and from age"),
    "changes_of_terms": say("Changes of terms, built from the filed formulas"),
    "loans": say("Loans"),
    "reserve_formula": say("Formulas of the reserve and the surrender value"),
    "deferral_formula": say("Price of the deferral"),
    "cancer_renewal": say("Yearly renewal at the attained age"),
    "linear_survivors": say("Survivors between whole ages"),
    "risk_factor_min": say("Lowest risk factor"),
    "risk_factor_max": say("Highest risk factor"),
    "grace_days_monthly": say("Days of grace, monthly instalments"),
    "grace_days_other": say("Days of grace, other instalments"),
    "cancellation_days": say("Days in which to cancel"),
    "cancellation_instalments": say("Paid instalments that end the right to cancel"),
    "reinstatement_years": say("Years in which to reinstate"),
    "start_ahead_days": say("Days by which the start may be ahead"),
}


FREQUENCIES = {1: say("yearly"), 2: say("half-yearly"), 4: say("quarterly"), 12: say("monthly")}
TARIFFS = {"equivalence": say("By age and sex"), "fixed": say("Fixed tariff")}
SEX_LABELS = {sex: _LABELS[sex] for sex in ("male", "female")}
#: For a list of a person's details, where a label's adjective would dangle in Russian.
SEX_NOUNS = {"male": say("a man"), "female": say("a woman")}


def label_of(name: str) -> Message:
    """A dotted name is a cell of a schedule: `interest.RUB.10`. An unknown name stays as it is."""
    head, *cell = name.split(".")
    label = _LABELS.get(head) or Message("{name}", {"name": head})
    return Message("{label}: {cell}", {"label": label, "cell": cell_label(name)}) if cell else label


def cell_label(name: str) -> Message:
    """Return the parts of a dotted name after its first, each by its label if it has one."""
    return listed(_LABELS.get(part, part) for part in name.split(".")[1:])


def coded(name: str) -> Coded:
    """The name for a command or the API, and its label for a page."""
    return Coded(name, label_of(name))
