"""Times one Python peer for the benchmark.

Usage: serve.py TOOL DIR. DIR holds job.json and the problem's arrays. For each
line "TOLERANCE THREADS" on standard input the tool runs once, writes its answer
to DIR/answer, and prints its time. Loading, converting and compiling are not timed.
"""
import json
import sys
import time
import warnings

import numpy as np
import scipy.sparse

warnings.simplefilter("ignore")
tool, folder = sys.argv[1:]
with open(folder + "/job.json") as file:
    job = json.load(file)


def array(name, kind="<f8"):
    return np.fromfile(folder + "/" + name, kind)


def matrix(name, rows):
    """Returns the matrix in the layout that suits it: dense if it is full."""
    m = scipy.sparse.csc_matrix(
        (array(name + ".values"), array(name + ".rows", "<i4"), array(name + ".starts", "<i4")),
        shape=(rows, job["cols"]))
    return m.toarray(order="F") if m.nnz > 0.9 * rows * job["cols"] else m


def skglm(x, y, lam):
    from skglm.datafits import Logistic, Quadratic
    from skglm.penalties import L1
    from skglm.solvers import AndersonCD, ProxNewton
    method, loss = (ProxNewton, Logistic) if job["logistic"] else (AndersonCD, Quadratic)
    return lambda tol, _: method(tol=tol, max_iter=1000, fit_intercept=False).solve(x, y, loss(), L1(lam))[0]


def sklearn(x, y, lam):
    from sklearn.linear_model import Lasso
    order = "random" if tool.endswith("random") else "cyclic"
    return lambda tol, _: Lasso(lam, fit_intercept=False, tol=tol, max_iter=100000, selection=order,
                                random_state=1, copy_X=False).fit(x, y).coef_


def liblinear(x, y, lam):
    # Older bindings reach NumPy through names that SciPy has dropped.
    for name in ("arange", "ascontiguousarray", "ctypeslib", "empty", "ndarray", "where"):
        setattr(scipy, name, getattr(np, name))
    try:
        from liblinear import liblinearutil
    except ImportError:  # Debian installs it at the top level
        import liblinearutil
    problem = liblinearutil.problem(y, scipy.sparse.csr_matrix(x))

    def solve(tol, _):
        model = liblinearutil.train(problem, "-q -s 6 -c %r -e %r" % (1 / (len(y) * lam), tol))
        w = np.ctypeslib.as_array(model.w, (model.nr_feature,)) * model.get_labels()[0]
        return np.pad(w, (0, x.shape[1] - len(w)))
    return solve


def cvxopt(x, y, lam):
    """Keeps the residual as a variable, so that only a rows-by-rows system is dense."""
    import cvxopt as cv
    b = array("b")
    a = matrix("a", len(b))
    (n, p), m = x.shape, len(b)
    # The variables are u, v >= 0 with x = u - v, and the slack of the constraints.
    both = np.block([[x, -x, np.zeros((n, m))], [a, -a, np.eye(m)]])
    data, rows = both[:n], both[n:]
    cost = np.r_[np.full(2 * p, lam), np.zeros(m)] - data.T @ y / n

    def multiply_p(u, v, alpha=1.0, beta=0.0):
        v[:] = cv.matrix(alpha * data.T @ (data @ np.array(u)) / n + beta * np.array(v))

    def factor(w):
        import scipy.linalg
        d = np.array(w["d"]).ravel()
        give = d * d
        system = (both * give) @ both.T
        system[range(n), range(n)] += n
        cholesky = scipy.linalg.cho_factor(system)

        def solve(bx, by, bz):
            z = np.array(bz).ravel()
            right = np.array(bx).ravel() - z / give
            t = scipy.linalg.cho_solve(cholesky, both @ (give * right) - np.r_[np.zeros(n), np.array(by).ravel()])
            u = give * (right - both.T @ t)
            bx[:], by[:], bz[:] = cv.matrix(u), cv.matrix(t[n:]), cv.matrix((-u - z) / d)
        return solve

    def solve(tol, _):
        size = 2 * p + m
        structured = tool.endswith("structured")
        quadratic = multiply_p if structured else cv.matrix(data.T @ data / n)
        answer = cv.solvers.coneqp(
            quadratic, cv.matrix(cost), cv.spmatrix(-1.0, range(size), range(size)), cv.matrix(0.0, (size, 1)),
            A=cv.matrix(rows), b=cv.matrix(b), kktsolver=factor if structured else None,
            options={"show_progress": False, "abstol": tol, "reltol": 0, "feastol": 1e-7})
        u = np.array(answer["x"]).ravel()
        return u[:p] - u[p:2 * p]
    return solve


def reader():
    if tool == "sklearn-read":
        from sklearn.datasets import load_svmlight_file
        return lambda *_: [load_svmlight_file(job["file"])[0].nnz]
    import fast_matrix_market as fmm
    if tool == "fmm-csc":
        return lambda _, threads: [fmm.mmread(job["file"], parallelism=threads).tocsc().nnz]
    return lambda _, threads: [len(fmm.read_coo(job["file"], parallelism=threads)[0][0])]


if job["file"]:
    run = reader()
else:
    run = globals()[tool.split("-")[0]](matrix("x", job["rows"]), array("y"), float(array("lambdas")[0]))
if not tool.startswith("cvxopt"):
    run(0.1, 1)
print("ready", flush=True)
for line in sys.stdin:
    tolerance, threads = line.split()
    start = time.perf_counter()
    answer = run(float(tolerance), int(threads))
    seconds = time.perf_counter() - start
    np.r_[0.0, np.asarray(answer, "<f8")].tofile(folder + "/answer")
    print(seconds, flush=True)
