"""The batched simulator: noise, reports and objectives."""
