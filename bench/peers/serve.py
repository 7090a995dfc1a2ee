"""Times one Python peer for the benchmark.

Usage: serve.py TOOL DIR. DIR holds job.json and the problem's arrays, which are read
at the start and at each line "load" on standard input. For each line "TOLERANCE THREADS"
the tool runs once, writes its answer to DIR/answer, and prints its wall and CPU time.
Loading, converting and compiling are not timed. After "fork" a child prints its id and
serves, until "end" or until it is killed. The parent then prints "ended" and goes on.

A tool is a function of the data and the lambdas. It returns a function of the tolerance and
the threads, which returns an intercept and the coefficients for each lambda and class.
"""
import json
import os
import sys
import time
import warnings

import numpy as np
import scipy.linalg
import scipy.sparse
import threadpoolctl

warnings.simplefilter("ignore")
tool, folder = sys.argv[1:]
job = {}
matrices = {}


def array(name, kind="<f8"):
    return np.fromfile(folder + "/" + name, kind)


def matrix(name, rows):
    """Returns the matrix in the layout that suits it: dense if it is full."""
    m = scipy.sparse.csc_matrix(
        (array(name + ".values"), array(name + ".rows", "<i4"), array(name + ".starts", "<i4")),
        shape=(rows, job["cols"]))
    return m.toarray(order="F") if m.nnz > 0.9 * rows * job["cols"] else m


def data():
    if job["matrix"] not in matrices:
        matrices.clear()
        if job["dense"]:
            matrices[job["matrix"]] = array("x.values").reshape((job["rows"], job["cols"]), order="F")
        else:
            matrices[job["matrix"]] = matrix("x", job["rows"])
    return matrices[job["matrix"]]


def by_rows(x):
    return x.tocsr() if scipy.sparse.issparse(x) else np.ascontiguousarray(x)


def for_gram(x):
    """From a tenth of nonzeros on, BLAS forms a Gram matrix sooner than a sparse product does."""
    return x.toarray(order="F") if scipy.sparse.issparse(x) and 10 * x.nnz > x.shape[0] * x.shape[1] else x


def l1_ratio():
    return 0.5 if job["penalty"] == "ElasticNet" else 1.0


def means(x, y):
    if not job["intercept"]:
        return np.zeros(x.shape[1]), 0.0
    return np.asarray(x.mean(axis=0)).ravel(), y.mean()


def normal_equations(x, y):
    """Returns the centred Gram matrix and right-hand side, and the means."""
    centre, level = means(x, y)
    gram = x.T @ x
    if scipy.sparse.issparse(gram):
        gram = gram.toarray()
    return np.ascontiguousarray(gram - len(y) * np.outer(centre, centre)), x.T @ (y - level), centre, level


def along(estimator, x, y, settings):
    """Fits at each setting in turn, which is warm if the estimator is."""
    points = []
    for setting in settings:
        estimator.set_params(**setting).fit(x, y)
        points.append((np.ravel(estimator.intercept_)[0], estimator.coef_.ravel().copy()))
    return points


def skglm(x, y, lambdas):
    from skglm.datafits import Logistic, Quadratic
    from skglm.penalties import L1, L1_plus_L2
    from skglm.solvers import AndersonCD, ProxNewton
    from skglm.utils.jit_compilation import compiled_clone
    method, loss = (ProxNewton, Logistic) if job["loss"] == "logistic" else (AndersonCD, Quadratic)
    loss = compiled_clone(loss())
    penalty = compiled_clone(L1(1.0) if job["penalty"] == "L1" else L1_plus_L2(1.0, l1_ratio()))
    cols = x.shape[1]

    def solve(tol, _, lambdas=lambdas):
        solver = method(tol=tol, max_iter=1000, fit_intercept=job["intercept"])
        w, scores, points = np.zeros(cols + job["intercept"]), np.zeros(len(y)), []
        for lam in lambdas:
            penalty.alpha = lam
            w = solver.solve(x, y, loss, penalty, w, scores)[0]
            points.append((w[cols:].sum(), w[:cols].copy()))
        return points
    solve(30 * lambdas[0], 1, lambdas[:1])  # compiles the outer loop
    solve(1e-2, 1, [max(lambdas[0], 1e-3) / 2])  # and the inner
    return solve


def sklearn(x, y, lambdas):
    from sklearn.linear_model import ElasticNet, enet_path
    if tool.endswith("gram"):
        x = for_gram(x)
    order = "random" if tool.endswith("random") else "cyclic"

    def plain(tol, _):
        net = ElasticNet(l1_ratio=l1_ratio(), fit_intercept=job["intercept"], tol=tol, max_iter=100000, selection=order,
                         random_state=1, copy_X=False, warm_start=True)
        return along(net, x, y, [{"alpha": lam} for lam in lambdas])

    def on_gram(tol, _):
        gram, right, centre, level = normal_equations(x, y)
        shape_only = np.broadcast_to(0.0, x.shape)
        path = enet_path(shape_only, y - level, l1_ratio=l1_ratio(), alphas=lambdas, precompute=gram, Xy=right,
                         check_input=False, tol=tol, max_iter=100000)[1]
        return [(level - centre @ w, w) for w in path.T]
    return on_gram if tool.endswith("gram") else plain


def ridge(x, y, lambdas):
    from sklearn.linear_model import Ridge
    rows, cols = x.shape
    if not tool.endswith("cg"):
        x = for_gram(x)

    def plain(tol, _):
        solver = "cholesky" if tool.endswith("cholesky") else "sparse_cg"
        fit = Ridge(solver=solver, tol=tol, fit_intercept=job["intercept"], copy_X=False)
        # Without a penalty, the tolerance stands in for one, as the Gram matrix may be singular.
        return along(fit, x, y, [{"alpha": rows * lam or tol} for lam in lambdas])

    def eigen(*_):
        """One decomposition of the smaller Gram matrix serves the path, as in RidgeCV."""
        if rows >= cols:
            gram, right, centre, level = normal_equations(x, y)
        else:
            centre, level = means(x, y)
            centred = x - centre
            gram, right = centred @ centred.T, y - level
        values, vectors = scipy.linalg.eigh(gram, driver="evd", check_finite=False)
        path = ((right @ vectors) / (values + rows * lambdas[:, None])) @ vectors.T
        if rows < cols:
            path = path @ centred
        return [(level - centre @ w, w) for w in path]
    return eigen if tool.endswith("eigen") else plain


def lbfgs(x, y, lambdas):
    from sklearn.linear_model import LogisticRegression
    x = by_rows(x)
    solver = "newton-cholesky" if tool.endswith("cholesky") else "lbfgs"

    def solve(tol, _):
        # L-BFGS measures the gradient of the sum over rows, and Newton's method that of the mean.
        fit = LogisticRegression(solver=solver, tol=tol * (len(y) if solver == "lbfgs" else 1), max_iter=100000,
                                 fit_intercept=job["intercept"], warm_start=True)
        return along(fit, x, y, [{"C": 1 / (len(y) * lam)} for lam in lambdas])
    return solve


def liblinear(x, y, lambdas):
    # Older bindings reach NumPy through names that SciPy has dropped.
    for name in ("arange", "ascontiguousarray", "ctypeslib", "empty", "ndarray", "where"):
        setattr(scipy, name, getattr(np, name))
    try:
        from liblinear import liblinearutil
    except ImportError:  # Debian installs it at the top level
        import liblinearutil
    problem = liblinearutil.problem(y, scipy.sparse.csr_matrix(x))
    method = {
        ("logistic", "liblinear"): 6, ("logistic", "liblinear-primal"): 0, ("logistic", "liblinear-dual"): 7,
        ("squared-hinge", "liblinear"): 5, ("squared-hinge", "liblinear-primal"): 2, ("squared-hinge", "liblinear-dual"): 1,
        ("squared", "liblinear-primal"): 11, ("squared", "liblinear-dual"): 12, ("hinge", "liblinear-dual"): 3,
    }[job["loss"], tool]
    regression = job["loss"] == "squared"

    def fit(lam, tol):
        cost = (0.5 if regression else 1) / (len(y) * lam)
        # The dual methods measure in margins, and are still close at a tolerance of 1.
        loosened = 10 * tol if tool.endswith("dual") else tol
        model = liblinearutil.train(problem, "-q -p 0 -s %d -c %r -e %r" % (method, cost, loosened))
        if regression or model.nr_class == 2:
            sign = 1 if regression else model.get_labels()[0]
            classes = [np.ctypeslib.as_array(model.w, (model.nr_feature,)) * sign]
        else:
            classes = np.ctypeslib.as_array(model.w, (model.nr_feature, model.nr_class)).T[np.argsort(model.get_labels())]
        return [(0.0, np.pad(w, (0, x.shape[1] - len(w)))) for w in classes]
    return lambda tol, _: [point for lam in lambdas for point in fit(float(lam), tol)]


def cvxopt(x, y, lambdas):
    """Keeps the residual as a variable, so that only a rows-by-rows system is dense."""
    import cvxopt as cv
    b = array("b")
    a = matrix("a", len(b))
    (n, p), m = x.shape, len(b)
    # The variables are u, v >= 0 with x = u - v, and the slack of the constraints.
    both = np.block([[x, -x, np.zeros((n, m))], [a, -a, np.eye(m)]])
    data, rows = both[:n], both[n:]
    cost = np.r_[np.full(2 * p, lambdas[0]), np.zeros(m)] - data.T @ y / n

    def multiply_p(u, v, alpha=1.0, beta=0.0):
        v[:] = cv.matrix(alpha * data.T @ (data @ np.array(u)) / n + beta * np.array(v))

    def factor(w):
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
        return [(0.0, u[:p] - u[p:2 * p])]
    return solve


def reader():
    """Returns a function of the threads that reads the file."""
    if tool == "sklearn-read":
        from sklearn.datasets import load_svmlight_file
        return lambda _: load_svmlight_file(job["file"])
    if tool == "pandas":
        import pandas
        return lambda _: pandas.read_csv(job["file"])
    import fast_matrix_market as fmm
    if tool == "fmm-csc":
        return lambda threads: fmm.mmread(job["file"], parallelism=threads).tocsc()
    return lambda threads: fmm.read_coo(job["file"], parallelism=threads)


def load():
    with open(folder + "/job.json") as file:
        job.update(json.load(file))
    if job["file"]:
        read = reader()

        def run(_, threads):
            read(threads)
            return []
    else:
        run = globals()[tool.split("-")[0]](data(), array("y"), array("lambdas"))
    print("ready", flush=True)
    return run


def serve(run, tolerance, threads):
    start, start_cpu = time.perf_counter(), time.process_time()
    points = run(tolerance, threads)
    times = "%r %r" % (time.perf_counter() - start, time.process_time() - start_cpu)
    with open(folder + "/answer", "wb") as file:
        for intercept, coefficients in points:
            np.r_[intercept, coefficients].astype("<f8").tofile(file)
    return times


def main():
    run = load()
    blas_threads = 0
    for line in sys.stdin:
        request = line.strip()
        if request == "load":
            run = load()
        elif request == "end":
            os._exit(0)
        elif request == "fork":
            child = os.fork()
            if child:
                os.waitpid(child, 0)
            print("ended" if child else os.getpid(), flush=True)
        else:
            tolerance, threads = map(float, request.split())
            if threads != blas_threads:
                blas_threads = int(threads)
                threadpoolctl.threadpool_limits(blas_threads)
            print(serve(run, tolerance, int(threads)), flush=True)


main()
