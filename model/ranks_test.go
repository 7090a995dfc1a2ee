package model_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// divisible is a fit whose rows are sorted by label, so that some ranks see one class only.
type divisible struct {
	x *mat.Dense
	y []float64
	model.Options
	cv model.CVOptions
}

var lossesAcross = map[string]objective.Loss{
	"squared": objective.Squared{}, "logistic": objective.Logistic{}, "multinomial": objective.Multinomial{},
	"poisson": objective.Poisson{}, "huber": objective.Huber{}, "squared-hinge": objective.SquaredHinge{},
}

func newDivisible(loss string, rows, cols int, density float64) divisible {
	random := testenv.NewRand(rows + cols)
	x := random.Matrix(rows, cols, density)
	y := random.Labels(x)
	for i, v := range y {
		v += random.NormFloat64()
		switch loss {
		case "logistic", "squared-hinge":
			v = math.Copysign(1, v)
		case "multinomial":
			v = min(max(math.Round(v), -1), 1)
		case "poisson":
			v = math.Floor(math.Exp(min(v/2, 3)))
		}
		y[i] = v
	}
	order := make([]int, rows)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return int(math.Round(y[a]) - math.Round(y[b])) })
	d := divisible{x: mat.NewDense(rows, cols, nil), Options: model.Options{Loss: lossesAcross[loss]}}
	for i, from := range order {
		d.x.SetRow(i, x.RawRowView(from))
		d.y = append(d.y, y[from])
	}
	return d
}

// unevenCuts divides rows among four ranks: a few, none, most and the rest.
func unevenCuts(rows int) []int { return []int{0, rows / 15, rows / 15, 3 * rows / 4, rows} }

func between[T any](values []T, from, to int) []T {
	if values == nil || from == to {
		return nil
	}
	return values[from:to]
}

// share returns some rows, and their options.
func (d divisible) share(from, to int) (*sparsemat.CSC, divisible) {
	_, cols := d.x.Dims()
	var entries []sparsemat.Entry
	for i := from; i < to; i++ {
		for j, v := range d.x.RawRowView(i) {
			if v != 0 {
				entries = append(entries, sparsemat.Entry{Row: i - from, Col: j, Value: v})
			}
		}
	}
	x, _ := sparsemat.FromEntries(to-from, cols, entries)
	d.y = between(d.y, from, to)
	d.Weights = between(d.Weights, from, to)
	d.Offset = between(d.Offset, from, to)
	d.cv.FoldOf = between(d.cv.FoldOf, from, to)
	return x, d
}

type fitter func(context.Context, mat.Matrix, divisible) (*model.Model, error)

func byFit(ctx context.Context, x mat.Matrix, d divisible) (*model.Model, error) {
	return model.Fit(ctx, x, d.y, d.Options)
}

func byPath(ctx context.Context, x mat.Matrix, d divisible) (*model.Model, error) {
	return model.FitPath(ctx, x, d.y, d.Options, d.cv.PathOptions)
}

func byValidation(ctx context.Context, x mat.Matrix, d divisible) (*model.Model, error) {
	return model.CrossValidate(ctx, x, d.y, d.Options, d.cv)
}

// across fits on goroutines, each with another number of threads, and demands the
// same model from all. It also returns the count of the sums.
func (d divisible) across(t *testing.T, cuts []int, run fitter) (m *model.Model, sums *collective.Counter) {
	t.Helper()
	models := make([]*model.Model, len(cuts)-1)
	failures := testenv.OnRanks(len(models), func(c collective.Communicator) (err error) {
		counter := &collective.Counter{Communicator: c}
		x, own := d.share(cuts[c.Rank()], cuts[c.Rank()+1])
		own.Ranks = counter
		own.Settings.Workers = 1 + c.Rank()%2
		models[c.Rank()], err = run(t.Context(), x, own)
		if c.Rank() == 0 {
			sums = counter
		}
		return err
	})
	testenv.Check(t, errors.Join(failures...))
	for rank, other := range models {
		if written(t, other) != written(t, models[0]) {
			t.Fatalf("rank %d has another model than rank 0", rank)
		}
	}
	return models[0], sums
}

// agrees compares the fit across uneven ranks with that on one machine.
func (d divisible) agrees(t *testing.T, run fitter) (got *model.Model, sums *collective.Counter) {
	t.Helper()
	want, err := run(t.Context(), d.x, d)
	testenv.Check(t, err)
	got, sums = d.across(t, unevenCuts(len(d.y)), run)
	if got.Overall() != solvers.Converged || want.Overall() != solvers.Converged || len(got.Path) != len(want.Path) {
		t.Fatalf("%s with %d lambdas, and on one machine %s with %d", got.Overall(), len(got.Path), want.Overall(), len(want.Path))
	}
	if !slices.Equal(got.Warnings, want.Warnings) {
		t.Errorf("warnings %q, and on one machine %q", got.Warnings, want.Warnings)
	}
	wanted := slices.Concat(want.Path, []model.Solution{want.Solution})
	for i, s := range append(got.Path, got.Solution) {
		testenv.Near(t, "lambda", s.Lambda, wanted[i].Lambda, 1e-8)
		if d.Penalty == nil || d.Penalty.Convex() {
			testenv.Near(t, fmt.Sprint("objective ", i), s.Objective, wanted[i].Objective, 1e-6)
		}
		if s.CV != nil {
			testenv.Near(t, fmt.Sprint("score ", i), s.CV.Mean, wanted[i].CV.Mean, 1e-3)
		}
	}
	return got, sums
}

// certified measures a fit's point on one machine, which is all that can be asked of a local minimum.
func (d divisible) certified(t *testing.T, m *model.Model) {
	t.Helper()
	problem, err := model.Problem(t.Context(), d.x, d.y, d.Options)
	testenv.Check(t, err)
	point := solvers.Point{Multipliers: slices.Concat(m.Multipliers...)}
	for _, predictor := range m.Predictors {
		point.X = append(point.X, predictor.Dense(m.Columns)...)
		point.Intercepts = append(point.Intercepts, predictor.Intercept)
	}
	if len(m.Predictors) == 1 {
		point.Intercept, point.Intercepts = point.Intercepts[0], nil
	}
	if !m.HasIntercept {
		point.Intercepts = nil
	}
	certificate, err := solvers.Certify(problem, point)
	testenv.Check(t, err)
	// A large intercept cancels a column's offset, and leaves its last bit in every prediction.
	lastBit := 0x1p-52 * math.Abs(point.Intercept/certificate.Objective)
	testenv.Near(t, "the objective of all rows", m.Objective, certificate.Objective, 1e-10+lastBit)
	if !certificate.Passes(1.01 * solvers.DefaultTolerance) {
		t.Errorf("on one machine the certificate is %+v", certificate)
	}
	if certificate.Gap > 1e-9 && !math.IsNaN(m.Gap) {
		testenv.Near(t, "the gap over that on one machine", m.Gap/certificate.Gap, 1, 1e-2)
	}
}

func groupsOf(size, cols int) (groups []int) {
	for j := range cols {
		groups = append(groups, j/size)
	}
	return groups
}

func sumTo(total float64, cols int) constraints.Set {
	return constraints.Set{Aeq: mat.NewDense(1, cols, slices.Repeat([]float64{1}, cols)), Beq: []float64{total}}
}

func eachCase[V any](t *testing.T, cases map[string]V, test func(t *testing.T, name string, value V)) {
	for _, name := range slices.Sorted(maps.Keys(cases)) {
		t.Run(name, func(t *testing.T) { test(t, name, cases[name]) })
	}
}

func TestRanksFitWhatOneMachineDoes(t *testing.T) {
	const rows, cols = 120, 12
	brief := atp.Solver{Mode: solvers.Sync, Effort: 0.1}
	penalise := func(penalty objective.Penalty) func(*divisible) {
		return func(d *divisible) {
			d.Penalty = penalty
			if !penalty.Convex() {
				d.Solver = brief
			}
		}
	}
	variants := map[string]func(*divisible){
		"none": penalise(objective.None{}), "l1": penalise(objective.L1{}), "l2": penalise(objective.L2{}),
		"elastic-net": penalise(objective.ElasticNet{}), "scad": penalise(objective.SCAD{}), "mcp": penalise(objective.MCP{}),
		"capped-l1": penalise(objective.CappedL1{}), "smoothed-scad": penalise(objective.SmoothedSCAD{}),
		"groups":    func(d *divisible) { d.Groups = groupsOf(3, cols) },
		"group-mcp": func(d *divisible) { d.Groups, d.Penalty, d.Solver = groupsOf(3, cols), objective.MCP{}, brief },
		"bounds":    func(d *divisible) { d.Lower, d.Upper = []float64{0.01}, []float64{0.3} },
		"equality":  func(d *divisible) { d.Constraints = sumTo(0.5, cols) },
		"primal-dual": func(d *divisible) {
			d.Constraints, d.Solver = sumTo(0.5, cols), atp.Solver{Barrier: atp.PrimalDualBarrier}
		},
		"groups by primal-dual": func(d *divisible) {
			d.Groups, d.Constraints, d.Solver = groupsOf(3, cols), sumTo(0.5, cols), atp.Solver{Barrier: atp.PrimalDualBarrier}
		},
		"inequalities": func(d *divisible) {
			d.Constraints.A, d.Constraints.B = testenv.NewRand(1).Matrix(5, cols, 0.5), make([]float64, 5)
		},
		"no intercept": func(d *divisible) { d.NoIntercept, d.Standardize = true, new(true) },
		"free columns": func(d *divisible) { d.PenaltyWeights = append([]float64{0, 0}, slices.Repeat([]float64{1}, cols-2)...) },
		"weights": func(d *divisible) {
			d.Standardize, d.SumLoss = new(true), true
			for i := range rows {
				d.Weights = append(d.Weights, float64(i%4*min(i/10, 1))) // the first rank has none
			}
		},
		"awkward columns": func(d *divisible) {
			d.Standardize = new(true)
			for i := range rows {
				d.x.Set(i, 0, d.x.At(i, 0)+1e6)
				d.x.Set(i, 5, 3)
				d.x.Set(i, 6, 0)
				d.x.Set(i, 7, float64(i/(3*rows/4))*float64(i%2)) // on the last rank alone
			}
		},
	}
	eachCase(t, lossesAcross, func(t *testing.T, loss string, _ objective.Loss) {
		eachCase(t, variants, func(t *testing.T, _ string, vary func(*divisible)) {
			d := newDivisible(loss, rows, cols, 0.5)
			vary(&d)
			got, _ := d.agrees(t, byFit)
			d.certified(t, got)
		})
	})
}

// These are the shapes on which one machine takes a shortcut through its own rows, and
// the working sets that are too large for a Gram matrix.
func TestRanksFitEveryShape(t *testing.T) {
	const wide = 2700
	type shape struct {
		loss       string
		rows, cols int
		density    float64
		model.Options
		blocks bool
	}
	ridge := objective.L2{}
	ones := []model.Predictor{{Columns: groupsOf(1, wide), Values: slices.Repeat([]float64{0.01}, wide)}}
	shifted := atp.Solver{Barrier: atp.ShiftedBarrier}
	eachCase(t, map[string]shape{
		"screened":           {"logistic", 300, 900, 0.1, model.Options{LambdaRatio: 0.2}, false},
		"tall":               {"squared", 20000, 8, 1, model.Options{}, false},
		"tall logistic":      {"logistic", 20000, 8, 1, model.Options{}, false},
		"tall ridge":         {"squared-hinge", 20000, 20, 0.3, model.Options{Penalty: ridge}, false},
		"screened classes":   {"multinomial", 300, 900, 0.1, model.Options{LambdaRatio: 0.3}, false},
		"wide":               {"squared", 30, 300, 1, model.Options{}, false},
		"wide ridge":         {"logistic", 30, 300, 1, model.Options{Penalty: ridge}, false},
		"sparse ridge":       {"squared-hinge", 300, 600, 0.02, model.Options{Penalty: ridge}, false},
		"blocks":             {"squared", 60, wide, 0.1, model.Options{Penalty: ridge, Lambda: 1}, true},
		"blocks of huber":    {"huber", 60, wide, 0.1, model.Options{Penalty: ridge, Lambda: 10, Lower: []float64{-0.0004}, Init: ones}, true},
		"blocks of classes":  {"multinomial", 60, wide / 3, 0.1, model.Options{Penalty: ridge, Lambda: 1}, true},
		"blocks of groups":   {"poisson", 60, wide, 0.1, model.Options{Penalty: ridge, Lambda: 1, Groups: groupsOf(5, wide)}, true},
		"blocks constrained": {"logistic", 60, wide, 0.1, model.Options{Penalty: ridge, Lambda: 1, Constraints: sumTo(3, wide), Solver: shifted}, true},
	}, func(t *testing.T, _ string, s shape) {
		d := newDivisible(s.loss, s.rows, s.cols, s.density)
		s.Loss = d.Loss
		d.Options = s.Options
		got, sums := d.agrees(t, byFit)
		d.certified(t, got)
		const bytesOfGram = 8 * wide * wide / 2
		if s.blocks && sums.Bytes >= bytesOfGram || !s.blocks && sums.Count > 150 {
			t.Errorf("%d sums of %d bytes; block steps should spare a Gram matrix, and the rest take few sums", sums.Count, sums.Bytes)
		}
	})
}

func TestRanksFollowPathsAndValidate(t *testing.T) {
	const rows, cols = 90, 10
	eachCase(t, lossesAcross, func(t *testing.T, loss string, _ objective.Loss) {
		d := newDivisible(loss, rows, cols, 0.6)
		d.cv = model.CVOptions{Folds: 3, PathOptions: model.PathOptions{Count: 6}}
		d.agrees(t, byValidation)
		d.Penalty, d.NoIntercept = objective.L2{}, true
		d.agrees(t, byPath)
	})
	eachCase(t, map[string]func(*divisible){
		"auc":      func(d *divisible) { d.cv.Metric = model.CVAUC },
		"error":    func(d *divisible) { d.cv.Metric, d.BalanceClasses = model.CVError, true },
		"extended": func(d *divisible) { d.cv.Count, d.Settings.Tolerance = 0, 1e-10 },
		"relaxed":  func(d *divisible) { d.Relax, d.Constraints = true, sumTo(0, cols) },
		"offset":   func(d *divisible) { d.Offset = testenv.NewRand(2).Vector(rows) },
		"each against the rest": func(d *divisible) {
			d.y, d.cv.Metric = newDivisible("multinomial", rows, cols, 0.6).y, model.CVMAE
		},
		"given folds": func(d *divisible) {
			d.cv.Folds = 0
			for i := range rows {
				d.cv.FoldOf = append(d.cv.FoldOf, 7-i/4%3)
			}
		},
	}, func(t *testing.T, _ string, vary func(*divisible)) {
		d := newDivisible("logistic", rows, cols, 0.6)
		d.cv = model.CVOptions{Folds: 3, PathOptions: model.PathOptions{Count: 6}}
		vary(&d)
		d.agrees(t, byValidation)
	})
}

// Nearly equal columns pass the gradient's test far from the optimum.
func TestRanksCrossAFlatValley(t *testing.T) {
	for _, loss := range []string{"squared", "logistic", "huber"} {
		d := newDivisible(loss, 120, 6, 1)
		d.Penalty = objective.None{}
		for i := range d.y {
			d.x.Set(i, 0, 1-d.x.At(i, 5)+1e-8*d.x.At(i, 0))
		}
		d.agrees(t, byFit)
	}
}

func TestRanksTakeAsManySumsForMoreRowsAndRanks(t *testing.T) {
	d := newDivisible("logistic", 400, 300, 0.05)
	_, few := d.across(t, []int{0, 400}, byFit)
	d.x = mat.NewDense(4000, 300, slices.Repeat(d.x.RawMatrix().Data, 10))
	d.y = slices.Repeat(d.y, 10)
	_, many := d.across(t, []int{0, 100, 700, 1500, 1500, 2222, 3000, 4000}, byFit)
	if few.Count > 150 || many.Count > 150 {
		t.Errorf("%d sums on one rank, and %d with ten times the rows on seven", few.Count, many.Count)
	}
}

func TestRanksScoreTogether(t *testing.T) {
	for _, loss := range []string{"squared", "logistic", "multinomial"} {
		d := newDivisible(loss, 90, 10, 0.3)
		m := fit(t, d.x, d.y, d.Options)
		want, err := m.Evaluate(d.x, d.y)
		testenv.Check(t, err)
		cuts := unevenCuts(len(d.y))
		testenv.Check(t, errors.Join(testenv.OnRanks(len(cuts)-1, func(c collective.Communicator) error {
			evaluator := m.NewEvaluator()
			if x, own := d.share(cuts[c.Rank()], cuts[c.Rank()+1]); own.y != nil {
				if err := evaluator.Add(x, own.y); err != nil {
					return err
				}
			}
			got, err := evaluator.MetricsAcross(c)
			if fmt.Sprintf("%.10v", got) != fmt.Sprintf("%.10v", want) {
				t.Errorf("%s: rank %d has %+v, want %+v", loss, c.Rank(), got, want)
			}
			return err
		})...))
	}
}

// lateContext ends once it has been asked so many times.
type lateContext struct {
	context.Context
	left *atomic.Int64
}

func (c lateContext) Err() error {
	if c.left.Add(-1) < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestOneRankOutOfTimeStopsAll(t *testing.T) {
	d := newDivisible("logistic", 90, 10, 0.6)
	d.cv.Count = 4
	for _, run := range []fitter{byFit, byValidation} {
		for sums := range int64(25) {
			m, _ := d.across(t, unevenCuts(90), func(ctx context.Context, x mat.Matrix, own divisible) (*model.Model, error) {
				if own.Ranks.Rank() == 2 {
					left := new(atomic.Int64)
					left.Store(sums)
					ctx = lateContext{ctx, left}
				}
				return run(ctx, x, own)
			})
			if m.Overall() != solvers.Limit || !(m.Objective <= math.Ln2) {
				t.Fatalf("after %d sums: %s at %v", sums, m.Overall(), m.Objective)
			}
		}
	}
}

func TestRanksFailTogether(t *testing.T) {
	onRank := func(rank int, spoil func(*divisible)) func(*divisible) {
		return func(d *divisible) {
			if d.Ranks.Rank() == rank {
				spoil(d)
			}
		}
	}
	eachCase(t, map[string]func(*divisible){
		"on rank 2, the label of row 1 is NaN": onRank(2, func(d *divisible) { d.y = slices.Repeat([]float64{math.NaN()}, len(d.y)) }),
		"on rank 3, the weight of row 1 is -1": onRank(3, func(d *divisible) { d.Weights = slices.Repeat([]float64{-1}, len(d.y)) }),
		"but there are 1 labels":               onRank(0, func(d *divisible) { d.y = d.y[:1] }),
		"different points":                     onRank(2, func(d *divisible) { d.Init = []model.Predictor{{Columns: []int{1}, Values: []float64{1}}} }),
		"one class only":                       func(d *divisible) { d.y = make([]float64, len(d.y)) },
		"does not take the hinge loss":         func(d *divisible) { d.Loss = objective.Hinge{} },
		"this solver or preset":                func(d *divisible) { d.Solver = atp.Solver{Preset: solvers.Paper} },
	}, func(t *testing.T, phrase string, spoil func(*divisible)) {
		d := newDivisible("logistic", 60, 5, 1)
		d.Init = []model.Predictor{{Columns: []int{0}, Values: []float64{1}}}
		cuts := unevenCuts(60)
		for _, err := range testenv.OnRanks(len(cuts)-1, func(c collective.Communicator) error {
			x, own := d.share(cuts[c.Rank()], cuts[c.Rank()+1])
			own.Ranks = c
			spoil(&own)
			_, err := byFit(t.Context(), x, own)
			return err
		}) {
			testenv.WantError(t, err, phrase)
		}
	})
}

// Whatever CheckDistributed lets through must give the fit to all the rows, and
// whatever it refuses the solver must refuse too.
func TestEverySolverFitsAllRowsOrRefuses(t *testing.T) {
	d := newDivisible("squared", 60, 5, 1)
	for _, solver := range model.Solvers() {
		d.Solver = solver
		if d.CheckDistributed() == nil {
			d.agrees(t, byFit)
			continue
		}
		for _, err := range testenv.OnRanks(2, func(c collective.Communicator) error {
			data, err := objective.NewData(d.x, d.y, d.Loss, objective.DataOptions{Ranks: c})
			if err == nil {
				_, err = solver.Solve(t.Context(), solvers.Problem{Data: data}, solvers.Settings{})
			}
			return err
		}) {
			if !errors.Is(err, solvers.ErrUnsupported) {
				t.Errorf("%s: %v", solver.Name(), err)
			}
		}
	}
}
