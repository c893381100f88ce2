"""Prints, for each of Django's usual counts, its name, its rows and its plan."""
import datetime

import django
from django.conf import settings

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "postgres"}},
    INSTALLED_APPS=["__main__"],
    USE_TZ=True,
    TIME_ZONE="Europe/Paris",
)
django.setup()

# Models need the settings.
from django.db import connection, models
from django.db.models import Count, Exists, OuterRef, Q
from django.db.models.functions import TruncDate, TruncMonth


class Site(models.Model):
    plan = models.TextField()

    class Meta:
        db_table = "sites"


class Hit(models.Model):
    ts = models.DateTimeField()
    site = models.ForeignKey(Site, models.CASCADE)
    visitor = models.BigIntegerField(null=True)
    name = models.TextField()

    class Meta:
        db_table = "hits"


visitors = Count("visitor", distinct=True)
hits = Hit.objects
pro = Site.objects.filter(plan="pro")
since = datetime.datetime(2025, 1, 20, tzinfo=datetime.timezone.utc)

reports = {
    "aggregate": lambda: [hits.aggregate(n=visitors).values()],
    "distinct count": lambda: [[hits.filter(ts__gte=since).values("visitor").distinct().count()]],
    "union count": lambda: [[hits.filter(name="view").values("visitor").union(hits.filter(name="buy").values("visitor")).count()]],
    "by dimension": lambda: hits.values_list("site__plan").annotate(n=visitors, rows=Count("*")),
    "by dimension and month": lambda: hits.values_list("site__plan", TruncMonth("ts")).annotate(n=visitors),
    "by day, for a plan": lambda: hits.filter(site__plan="pro").values_list(TruncDate("ts")).annotate(n=visitors),
    "from the dimension": lambda: Site.objects.values_list("plan").annotate(
        n=Count("hit__visitor", distinct=True, filter=Q(hit__name="view"))
    ),
    "in": lambda: [hits.filter(site__in=pro).aggregate(n=visitors).values()],
    "exists": lambda: [hits.filter(Exists(pro.filter(id=OuterRef("site")))).aggregate(n=visitors).values()],
    "pager": lambda: [[hits.filter(site__plan="pro").distinct().count()]],
}


def explain_too(execute, sql, params, many, context):
    execute("EXPLAIN VERBOSE " + sql, params, many, context)
    plan[:] = [line for line, in context["cursor"].fetchall()]
    return execute(sql, params, many, context)


plan = []
with connection.execute_wrapper(explain_too):
    for name, report in reports.items():
        rows = sorted("|".join(map(str, row)) for row in report())
        print(name, " ".join(rows), " ".join(plan), sep="\t")
