"""Prints, for each of SQLAlchemy's usual counts, its name, its rows and its plan."""
from sqlalchemy import BigInteger, Column, DateTime, ForeignKey, Integer, Text
from sqlalchemy import case, create_engine, distinct, event, func, select, union_all
from sqlalchemy.orm import Session, declarative_base, relationship

Base = declarative_base()


class Site(Base):
    __tablename__ = "sites"
    id = Column(Integer, primary_key=True)
    plan = Column(Text)


class Hit(Base):
    __tablename__ = "hits"
    id = Column(Integer, primary_key=True)
    ts = Column(DateTime(timezone=True))
    site_id = Column(ForeignKey("sites.id"))
    visitor = Column(BigInteger)
    name = Column(Text)
    site = relationship(Site)


engine = create_engine("postgresql+psycopg2:///postgres")
query = Session(engine).query
visitors = func.count(distinct(Hit.visitor))
month = func.date_trunc("month", Hit.ts)
views = query(Hit.visitor).filter(Hit.name == "view")
purchases = query(Hit.visitor).filter(Hit.name == "buy")
both = union_all(*(select(Hit.visitor).where(Hit.name == name) for name in ("view", "buy"))).subquery()

reports = {
    "aggregate": lambda: query(visitors).all(),
    "distinct count": lambda: [[query(Hit.visitor).distinct().count()]],
    "group count": lambda: [[query(Hit.visitor).group_by(Hit.visitor).count()]],
    "union count": lambda: [[views.union(purchases).count()]],
    "union all": lambda: query(func.count(distinct(both.c.visitor))).all(),
    "by dimension and month": lambda: query(Site.plan, month, visitors).select_from(Hit).join(Site).group_by(Site.plan, month).all(),
    "outer join": lambda: query(Site.plan, visitors, func.count()).select_from(Site).outerjoin(Hit).group_by(Site.plan).all(),
    "case": lambda: query(func.count(distinct(case((Site.plan == "pro", Hit.visitor))))).select_from(Hit).join(Site).all(),
    "has": lambda: query(visitors).filter(Hit.site.has(plan="pro")).all(),
    "rollup": lambda: query(Hit.name, visitors).group_by(func.rollup(Hit.name)).all(),
    "pager": lambda: [[query(Hit).join(Site).filter(Site.plan == "pro").distinct().count()]],
}
plan = []


@event.listens_for(engine, "before_cursor_execute")
def explain_too(connection, cursor, sql, params, context, many):
    if "hits" in sql:
        cursor.execute("EXPLAIN VERBOSE " + sql, params)
        plan[:] = [line for line, in cursor.fetchall()]


for name, report in reports.items():
    rows = sorted("|".join(map(str, row)) for row in report())
    print(name, " ".join(rows), " ".join(plan), sep="\t")
