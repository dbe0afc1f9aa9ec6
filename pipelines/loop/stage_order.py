"""The order of the stages. dags/holist_stages.py is this file too, so it imports nothing."""

FIRST_ROUND = ("prepare", "baseline", "learn")
LATER_ROUNDS = ("prove", "check", "side", "learn")
NIGHT = ("search", "check", "replay", "judge")
