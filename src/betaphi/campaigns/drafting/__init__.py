"""The parts of drafting a campaign: what the user asks for, how it is recorded, and what is said of it."""
