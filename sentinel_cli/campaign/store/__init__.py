"""The campaign's file: its formats, and the records, text and columns that it keeps."""

from sentinel_cli.campaign.store.database import STATE, Store, connect, friendly, open_campaign
from sentinel_cli.campaign.store.records import Batch, Display, Plan, StoredEstimand, Task

__all__ = ["STATE", "Batch", "Display", "Plan", "Store", "StoredEstimand", "Task"]
__all__ += ["connect", "friendly", "open_campaign"]
