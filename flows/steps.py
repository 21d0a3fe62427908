"""The steps of a day, each as a Prefect task."""

from dataclasses import fields

from prefect import task
from prefect.cache_policies import NO_CACHE

from ed_engine.pipeline.day import Steps

TASKS = Steps(
    **{
        step.name: task(name=step.name.replace("_", " "), cache_policy=NO_CACHE, persist_result=False)(
            getattr(Steps(), step.name)
        )
        for step in fields(Steps)
    }
)
