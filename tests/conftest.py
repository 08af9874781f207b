from hypothesis import HealthCheck, settings

# Seeded and untimed, so that a busy machine cannot change a verdict.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
