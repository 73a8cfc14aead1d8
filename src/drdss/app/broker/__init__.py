"""The message queue, which only wakes workers."""
