-- Put a message that was just taken from one of Celery's lists into another.

run_even_if_full()
redis.call("LPUSH", ARGV[1], ARGV[2])
