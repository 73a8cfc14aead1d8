"""`python -m drdss.workers NAME NICENESS [QUEUE...]`: plans until its input is closed."""

import os
import signal
import sys
from threading import Thread


def _end_with(lifeline: int) -> None:
    # The system closes the pipe even if the parent is killed. Tasks may be cut off anywhere.
    while os.read(lifeline, 1024):
        pass
    os._exit(0)


def main() -> None:
    name, niceness, *queues = sys.argv[1:]
    os.nice(int(niceness))
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it logs to a terminal from the background
    Thread(target=_end_with, args=(os.dup(sys.stdin.fileno()),), daemon=True).start()
    from drdss.workers.worker import work  # slow, so only once the thread is on watch

    work(name, queues)


if __name__ == "__main__":
    main()
