"""Cancer cover, by stage. It renews each year at the attained age's rate."""

import numpy as np

from pricing.actuarial.method_1 import gross_rate
from pricing.labels import label_of
from pricing.products.product import Benefit, Chances, Premiums, Product
from pricing.products.tariff import Cover, Instalments, Risk, Tariff, require_ages
from pricing.wording import Message, say

STAGES = ("stage_1", "stage_2", "stage_3", "stage_4")
#: The first age of each band, and the last age that can be covered.
BANDS, OLDEST = (18, 51, 56), 60


def incidence(risk: Risk) -> Chances:
    band = np.searchsorted(BANDS, risk.ages[:, None] + np.arange(risk.plan.n), side="right") - 1
    return {
        stage: np.array([risk.assume[f"incidence.{stage}.{age}"] for age in BANDS])[band]
        for stage in STAGES
    }


def tariff(risk: Risk) -> Tariff:
    assume, n = risk.assume, risk.plan.n
    require_ages(risk.ages, BANDS[0], OLDEST - n + 1)
    f, covers = assume["loading"], {}
    for stage, q in incidence(risk).items():
        gross = gross_rate(q, assume["expected_contracts"], assume["confidence"], f)
        covers[stage] = Cover.renewable(gross * (1 - f), f)
    assumed = ("cancer_renewal", "reserve_formula")
    return Tariff(covers, Instalments.even(risk.plan), interest=0, assumed=assumed)


def _found_at(stage: str) -> Message:
    return say("The insured is found to have cancer: {stage}", stage=label_of(stage))


CANCER = Product(
    name="cancer",
    title=say("Cancer"),
    summary=say("The sum of the stage at which a cancer is found."),
    assumption_set="cancer",
    tariff=tariff,
    formula="(q + 1.2 · α(γ) · √(q · (1 − q) / N)) / (1 − f)",
    covers=STAGES,
    required_covers=(),
    longest_term=OLDEST - BANDS[0] + 1,
    premiums=Premiums.WHOLE_TERM,
    claims={stage: Benefit((stage,), event=_found_at(stage)) for stage in STAGES},
    chances=incidence,
)
