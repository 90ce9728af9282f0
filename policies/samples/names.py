"""Made-up people."""

from pricing.common.bank_accounts import fits

_SURNAMES = (
    "Иванов Петров Смирнов Кузнецов Соколов Попов Лебедев Козлов Новиков Морозов Волков Соловьёв "
    "Васильев Зайцев Павлов Семёнов Голубев Виноградов Богданов Воробьёв Фёдоров Михайлов Беляев"
).split()
_NAMES = {
    "male": "Алексей Борис Дмитрий Евгений Игорь Максим Николай Олег Пётр Сергей Юрий".split(),
    "female": "Анна Вера Дарья Елена Ирина Мария Наталья Ольга Светлана Татьяна Юлия".split(),
}
_FATHERS = "Андреев Викторов Иванов Львов Петров Романов Сергеев".split()


def made_up_person(seed: int) -> dict[str, str]:
    """Return a name, a sex and a phone. The phone's code, 000, is not a real one."""
    sex = ("male", "female")[seed % 2]
    surname = _SURNAMES[seed % len(_SURNAMES)] + ("а" if sex == "female" else "")
    father = _FATHERS[seed % len(_FATHERS)] + ("на" if sex == "female" else "ич")
    name = _NAMES[sex][seed % len(_NAMES[sex])]
    return {"name": f"{surname} {name} {father}", "sex": sex, "phone": f"+7 000 {seed % 10**7:07d}"}


def made_up_account(seed: int) -> dict[str, str]:
    """Return a well-formed account at a BIC that no bank has.

    Its ninth digit is the check digit.
    """
    bic = "049999999"
    numbers = (f"40817810{key}0000{seed % 10**7:07d}" for key in range(10))
    return {"bic": bic, "number": next(number for number in numbers if fits(bic, number))}
