"""`{{ value|words }}` writes money, a date or a sentence in the reader's language."""

from django import template

from pricing.admin.kit.html import html

register = template.Library()
register.filter("words", html)
