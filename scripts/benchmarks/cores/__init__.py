"""Speed-ups on many cores: predicted on the simulated machine, and measured on a real one."""
