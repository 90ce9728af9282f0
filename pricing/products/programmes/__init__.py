"""The filing of eleven programmes. Death is priced as paid at the year's end."""

from pricing.products.programmes import accelerated, annuity, lives, risks

PROGRAMMES = (
    lives.ENDOWMENT,
    lives.WHOLE_LIFE,
    risks.CRITICAL_ILLNESS,
    lives.PURE_ENDOWMENT_REFUND,
    risks.TERM,
    lives.JOINT_WHOLE_LIFE,
    risks.DISABILITY,
    annuity.ANNUITY,
    risks.WORK_ACCIDENT_DEATH,
    risks.WORK_DISABILITY_PENSION,
    accelerated.ACCELERATED_ENDOWMENT,
)
