"""The kinds of value that go out. One model both renders an answer and documents it."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, InstanceOf, PlainSerializer, WithJsonSchema

from pricing.common.privacy import for_the_reader
from pricing.money import to_text
from pricing.wording import Message

#: Cents, written as "8166.32".
MoneyOut = Annotated[
    int,
    PlainSerializer(to_text, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": r"^-?\d+\.\d\d$", "examples": ["8166.32"]}),
]
#: English over HTTP, and the clerk's own language in the admin.
Sentence = Annotated[
    InstanceOf[Message],
    PlainSerializer(for_the_reader, when_used="json"),
    WithJsonSchema({"type": "string"}),
]


class Answer(BaseModel):
    model_config = ConfigDict(frozen=True, from_attributes=True)
