"""Many runs compared: indicators, statistics, and a sweep's tables, figures and page."""
