# Makes gdb pass on the signals that Pagewarp handles, and stop at a crash that ends the run.
# `pagewarp run --gdb` loads it; in a gdb of your own, use `source`.

set breakpoint pending on

# The watchdog's, PAGEWARP_INTERRUPT_SIGNAL.
handle SIG62 nostop noprint pass

# From here on a fault may be a write to a protected page, or a failure that will be undone.
break pagewarp_debugger_catches_signals
commands
  silent
  set var *(int *)&pagewarp_debugger_is_ready = 1
  handle SIGSEGV SIGBUS SIGFPE SIGILL SIGABRT SIGSYS nostop noprint pass
  continue
end

# The failing instruction now runs once more, so gdb stops in the model's own frame.
break pagewarp_debugger_crashes
commands
  silent
  handle SIGSEGV SIGBUS SIGFPE SIGILL SIGABRT stop print pass
  continue
end

set breakpoint pending auto
echo These two breakpoints are Pagewarp's, and wait for its library. Type "run" to start.\n
