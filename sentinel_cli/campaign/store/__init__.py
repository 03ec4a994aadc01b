"""The campaign's file: its formats, and the records, text and columns that it keeps."""

from sentinel_cli.campaign.store.database import LOCK_WAIT_SECONDS, STATE, Store, friendly, open_campaign
from sentinel_cli.campaign.store.records import Batch, Display, Plan, StoredEstimand, Task

__all__ = ["LOCK_WAIT_SECONDS", "STATE", "Batch", "Display", "Plan", "Store", "StoredEstimand", "Task"]
__all__ += ["friendly", "open_campaign"]
