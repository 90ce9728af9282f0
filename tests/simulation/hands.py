"""How staff and billing call a service: through outages, and taking a refusal for an answer."""

from collections import Counter

from django.contrib.auth.models import Group, User

from pricing.refusals import Refusal


def member_of(group, name):
    user = User.objects.create_user(f"simulated {name}")
    user.groups.add(Group.objects.get(name=group))
    return user


class Hands:
    def __init__(self, outages):
        self.outages, self.done = outages, Counter()
        self.clerk = member_of("clerk", "clerk")
        self.supervisors = [member_of("supervisor", f"supervisor {n}") for n in (1, 2)]

    def attempt(self, name, service, *arguments):
        """A refusal, such as one for undecided events, must change nothing."""
        try:
            self.outages.survive(service, *arguments)
        except Refusal:
            self.done["refusals"] += 1
            return False
        self.done[name] += 1
        return True
