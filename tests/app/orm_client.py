"""A small application on SQLAlchemy, whose statements a test collects from the server's log."""

import datetime

from sqlalchemy import Column, Date, Integer, Text, create_engine, func
from sqlalchemy.orm import Session, declarative_base


class Bird(declarative_base()):
    __tablename__ = "bird"
    id = Column(Integer, primary_key=True)
    name = Column(Text)
    ringed = Column(Date)


with Session(create_engine("postgresql+psycopg2:///postgres")) as session:
    for day in range(1, 4):
        session.add(Bird(name=f"secret {day}", ringed=datetime.date(2021, 5, day)))
        session.commit()
    bird = session.query(Bird).filter(Bird.name.ilike("%secret%"), Bird.id.in_([1, 2, 3])).order_by(Bird.id).first()
    session.query(Bird.ringed, func.count()).group_by(Bird.ringed).having(func.count() > 1).all()
    bird.name = "secret wren"
    session.commit()
    session.delete(bird)
    session.commit()
