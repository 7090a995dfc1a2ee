"""Times one Python peer on linear and quadratic programs.

Usage: programs.py TOOL DIR, and then lines "load" or "TOLERANCE THREADS LIMIT". It replies
as serve.py does, or "stopped" if the run passed the limit. The program is to
minimise x'Qx/2 + c'x + l1_weights'|x| subject to A x <= b, Aeq x = beq and the bounds. The
answer is a verdict, followed by x if that is SOLVED. Loading and converting are not timed.
"""
import resource
import signal
import sys
import time
import warnings

import numpy as np
import scipy.sparse as sparse
import threadpoolctl

warnings.simplefilter("ignore")
tool, folder = sys.argv[1:]
SOLVED, INFEASIBLE, UNDECIDED = 0, 1, 2


def array(name, kind="<f8"):
    return np.fromfile(folder + "/" + name, kind)


def matrix(name, rows):
    starts = array(name + ".starts", "<i4")
    return sparse.csc_matrix((array(name + ".values"), array(name + ".rows", "<i4"), starts), shape=(rows, len(starts) - 1))


class Program:
    def __init__(self):
        self.c, self.l1_weights, self.lower, self.upper, self.b, self.beq = map(array, ["c", "l1_weights", "lower", "upper", "b", "beq"])
        self.q, self.a, self.aeq = matrix("q", len(self.c)), matrix("a", len(self.b)), matrix("aeq", len(self.beq))


def highs():
    from scipy.optimize import linprog

    def prepare(p):
        bounds = np.c_[p.lower, p.upper]

        def run(_):
            result = linprog(p.c, p.a, p.b, p.aeq, p.beq, bounds, method="highs")
            return {0: SOLVED, 2: INFEASIBLE}.get(result.status, UNDECIDED), result.x
        return run
    return prepare


def cvxopt():
    import cvxopt as peer
    import cvxopt.solvers

    def converted(m):
        m = m.tocoo()
        return peer.spmatrix(m.data, m.row.astype(int), m.col.astype(int), m.shape)

    def prepare(p):
        # Bounds become rows, and each |x| a variable that lies above both x and -x.
        size, penalised = len(p.c), p.l1_weights > 0
        extra = int(penalised.sum())
        unit, own = sparse.identity(size, format="csr"), sparse.identity(extra)
        fixed = p.lower == p.upper
        below, above = np.isfinite(p.lower) & ~fixed, np.isfinite(p.upper) & ~fixed

        def widened(*blocks):
            rows = sparse.vstack(blocks, format="coo")
            rows.resize(rows.shape[0], size + extra)
            return rows

        g = sparse.vstack([widened(p.a, -unit[below], unit[above]),
                           sparse.hstack([unit[penalised], -own]), sparse.hstack([-unit[penalised], -own])])
        h = np.r_[p.b, -p.lower[below], p.upper[above], np.zeros(2 * extra)]
        q = p.q.copy()
        q.resize(size + extra, size + extra)
        arguments = [peer.matrix(np.r_[p.c, p.l1_weights[penalised]]), converted(g), peer.matrix(h),
                     converted(widened(p.aeq, unit[fixed])), peer.matrix(np.r_[p.beq, p.lower[fixed]])]
        solve = peer.solvers.lp
        if q.nnz:
            solve, arguments = peer.solvers.qp, [converted(q)] + arguments

        def run(tolerance):
            options = {"show_progress": False}
            if tolerance:
                options.update(reltol=tolerance, abstol=tolerance / 10, feastol=tolerance / 10)
            try:
                result = solve(*arguments, options=options)
            except (ValueError, ArithmeticError):  # it needs rows of full rank
                return UNDECIDED, None
            if result["status"] == "primal infeasible":
                return INFEASIBLE, None
            # A run that ends without a verdict may still have the optimum.
            return (UNDECIDED, None) if result["x"] is None else (SOLVED, np.array(result["x"]).ravel()[:size])
        return run
    return prepare


def pooling():
    """Takes the program for an isotonic fit, with a diagonal Q."""
    from sklearn.isotonic import isotonic_regression

    def prepare(p):
        weights = p.q.diagonal()
        labels = -p.c / weights
        return lambda _: (SOLVED, isotonic_regression(labels, sample_weight=weights))
    return prepare


class Stopped(Exception):
    pass


def stop(*_):
    raise Stopped


def cpu_time():
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def serve(run, tolerance, limit):
    start, start_cpu = time.perf_counter(), cpu_time()
    try:
        signal.setitimer(signal.ITIMER_PROF, limit)
        verdict, x = run(tolerance)
        signal.setitimer(signal.ITIMER_PROF, 0)
    except Stopped:
        return "stopped"
    times = "%r %r" % (time.perf_counter() - start, cpu_time() - start_cpu)
    np.r_[verdict, x if verdict == SOLVED else []].astype("<f8").tofile(folder + "/answer")
    return times


def main():
    signal.signal(signal.SIGPROF, stop)
    prepare = {"HiGHS": highs, "CVXOPT": cvxopt, "pooling": pooling}[tool]()
    threadpoolctl.threadpool_limits(1)
    run = None
    print("ready", flush=True)
    for line in sys.stdin:
        if line.strip() == "load":
            run = prepare(Program())
            print("ready", flush=True)
            continue
        tolerance, _, limit = map(float, line.split())
        print(serve(run, tolerance, limit), flush=True)


main()
