package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The cells of the grid: a shape of data, a job, and a form.

// shape is a public file, or else dense normal columns.
type shape struct {
	name, file  string
	rows, cols  int
	correlation float64 // of neighbouring columns
	tall        bool    // has far more rows than columns
	text        bool    // is sparse, and too large both ways for a Gram matrix
	manyClasses bool
}

// shapes has the quick ones first: the time that they leave goes to the peers of the slow ones.
var shapes = []shape{
	{name: "leukemia", file: "leukemia.svm.zst"},
	{name: "a9a", file: "a9a.bz2", tall: true},
	{name: "w8a", file: "w8a.xz", tall: true},
	{name: "wide", rows: 500, cols: 5000},
	{name: "correlated", rows: 5000, cols: 500, correlation: 0.9, tall: true},
	{name: "tall", rows: 200_000, cols: 100, tall: true},
	{name: "news20", file: "news20.svm.zst", text: true, manyClasses: true},
	{name: "rcv1", file: rcv1, text: true},
}

// form is one λ or a path, down to λmax over divisor. L2 has no λmax: its path
// starts where the default path does, and its single fit is at 1/rows.
type form struct {
	name    string
	divisor float64
	count   int
}

var (
	single    = form{"fit", 100, 1}
	deep      = form{"deepfit", 10_000, 1}
	path      = form{"path", 100, 100}
	deepPath  = form{"deeppath", 10_000, 100}
	shortPath = form{"shortpath", 10_000, 10} // where every peer must start anew at each λ
)

// gridJob is a loss and a penalty.
type gridJob struct {
	name    string
	loss    objective.Loss
	penalty objective.Penalty
	forms   []form
}

var gridJobs = []gridJob{
	{"lasso", objective.Squared{}, objective.L1{}, []form{single, deep, path, deepPath}},
	{"enet", objective.Squared{}, objective.ElasticNet{}, []form{single, path, deepPath}},
	{"ridge", objective.Squared{}, objective.L2{}, []form{single, deepPath}},
	{"ols", objective.Squared{}, objective.None{}, []form{single}},
	{"l1logistic", objective.Logistic{}, objective.L1{}, []form{single, deep, path, deepPath}},
	{"l2logistic", objective.Logistic{}, objective.L2{}, []form{single, deepPath}},
	{"hinge", objective.Hinge{}, objective.L2{}, []form{single, shortPath}},
	{"l1sqhinge", objective.SquaredHinge{}, objective.L1{}, []form{single}},
	{"l2sqhinge", objective.SquaredHinge{}, objective.L2{}, []form{single, shortPath}},
}

type cell struct {
	shape shape
	job   gridJob
	form  form
}

func (c cell) name() string { return c.shape.name + "/" + c.job.name + "/" + c.form.name }

func (c cell) regression() bool { return c.job.loss == objective.Loss(objective.Squared{}) }
func (c cell) logistic() bool   { return c.job.loss == objective.Loss(objective.Logistic{}) }
func (c cell) hinge() bool      { return c.job.loss == objective.Loss(objective.Hinge{}) }
func (c cell) ridge() bool      { return c.job.penalty == objective.Penalty(objective.L2{}) }
func (c cell) unpenalised() bool {
	return c.job.penalty == objective.Penalty(objective.None{})
}

// exists leaves out least squares that fits exactly, where no relative accuracy
// can be asked for, and all but single classifiers on many classes.
func (c cell) exists() bool {
	if c.shape.manyClasses {
		return !c.regression() && c.form == single
	}
	return c.shape.tall || !c.unpenalised()
}

func cells() []cell {
	var all []cell
	for _, s := range shapes {
		for _, j := range gridJobs {
			for _, f := range j.forms {
				all = append(all, cell{s, j, f})
			}
		}
	}
	return slices.DeleteFunc(all, func(c cell) bool { return !c.exists() })
}

// peers lists the tools that apply, the likeliest winner first, since its time
// is the limit for the rest.
func (c cell) peers() []string {
	var tools []string
	add := func(applies bool, names ...string) {
		if applies {
			tools = append(tools, names...)
		}
	}
	one := c.form.count == 1
	switch {
	case c.regression() && (c.ridge() || c.unpenalised()):
		add(one && !c.shape.text, "ridge-cholesky")
		add(!one && !c.shape.text, "ridge-eigen")
		add(c.shape.text || one, "ridge-cg")
		add(c.ridge() && one, "liblinear-primal", "liblinear-dual")
		add(true, "glmnet")
	case c.regression():
		add(c.shape.tall, "sklearn-gram")
		add(true, "glmnet")
		add(one, "glmnet-warm", "sklearn", "sklearn-random")
		add(true, "skglm")
	case c.hinge():
		add(true, "liblinear-dual")
	case c.logistic() && c.ridge():
		add(one, "liblinear-primal", "liblinear-dual")
		add(!c.shape.manyClasses, "lbfgs")
		add(c.shape.tall, "lbfgs-cholesky")
		add(!c.shape.manyClasses, "glmnet")
	case c.logistic():
		add(one, "liblinear")
		add(!c.shape.manyClasses, "glmnet")
		add(one && !c.shape.manyClasses, "glmnet-warm", "skglm")
	case c.ridge():
		add(true, "liblinear-primal", "liblinear-dual")
	default:
		add(true, "liblinear")
	}
	return tools
}

// dataset is a shape's data, with labels for regression beside its classes.
type dataset struct {
	libsvm.Data
	response []float64
}

func (b *bench) dataset(s shape) *dataset {
	if s.file == "" {
		return s.generate()
	}
	data := b.load(s.file)
	return &dataset{Data: *data, response: signs(data.Y, slices.Max(data.Y))}
}

// generate plants a few coefficients, under noise of half the signal's size.
func (s shape) generate() *dataset {
	const (
		planted = 30
		noise   = 0.5
	)
	random := rand.New(rand.NewPCG(1, 2))
	x := mat.NewDense(s.rows, s.cols, nil)
	fresh := math.Sqrt(1 - s.correlation*s.correlation)
	for i := range s.rows {
		value := random.NormFloat64()
		for j := range s.cols {
			value = s.correlation*value + fresh*random.NormFloat64()
			x.Set(i, j, value)
		}
	}
	truth := make([]float64, s.cols)
	for _, j := range random.Perm(s.cols)[:planted] {
		truth[j] = random.NormFloat64()
	}
	d := &dataset{response: make([]float64, s.rows)}
	d.X = must(sparsemat.FromMatrix(x))
	check(d.X.MulVec(d.response, truth))
	floats.Scale(1/stat.PopStdDev(d.response, nil), d.response)
	for i := range d.response {
		d.response[i] += noise * random.NormFloat64()
		d.Y = append(d.Y, math.Copysign(1, d.response[i]))
	}
	return d
}

// task poses the cell on its data. Only the long paths have an intercept, since
// LIBLINEAR cannot leave one unpenalised.
func (c cell) task(d *dataset) *task {
	const hingeAccuracy = 1e-4
	t := &task{name: c.name(), x: d.X, y: d.Y, accuracy: usualAccuracy}
	t.options = model.Options{Loss: c.job.loss, Penalty: c.job.penalty, NoIntercept: c.form.count < path.count}
	switch {
	case c.regression():
		t.y = d.response
	case c.shape.manyClasses:
		t.classes = slices.Compact(slices.Sorted(slices.Values(d.Y)))
	default:
		t.y = signs(d.Y, slices.Max(d.Y))
	}
	if c.hinge() {
		t.accuracy = hingeAccuracy
	}
	switch {
	case c.unpenalised():
		t.lambdas = []float64{0}
	case c.ridge() && c.form.count == 1:
		t.lambdas = []float64{1 / float64(len(t.y))}
	default:
		o := t.options
		o.Settings.MaxEpochs = 1 // only the first λ is wanted, not its solution
		top := must(model.FitPath(context.Background(), t.x, t.y, o, model.PathOptions{Count: 1})).Lambda
		t.lambdas = lambdaGrid(top, 1/c.form.divisor, c.form.count)
	}
	return t
}
