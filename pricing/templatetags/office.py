"""`{{ value|words }}` writes money, a date or a sentence in the reader's language."""

from django import template

from pricing.common.admin.html import html

register = template.Library()
register.filter("words", html)
