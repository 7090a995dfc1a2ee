package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// plan is a fit with its defaults resolved: one problem for each predictor, or
// under the multinomial loss one for them all.
type plan struct {
	options Options
	loss    trait.Loss
	penalty trait.Penalty

	x     *sparsemat.CSC // nil without data
	y     []float64
	ranks *ranks.Group // nil unless other ranks hold more rows
	rows  int          // with those
	// kept maps the columns of x to the caller's when empty ones were left out.
	kept  []int32
	whole *sparsemat.CSC // with those columns
	// strata numbers each row's stratum, or is nil.
	strata      []int
	strataNames strataNames

	problems []solvers.Problem
	// nulls holds each problem's fit at λmax where that is not simply x = 0.
	nulls []*solvers.Point
	// unitLambda is λmax, or for a penalty without one that of L1.
	unitLambda  float64
	model       Model // all but the solutions
	solutions   hoard
	progress    reporter
	resume      []Solution
	checkpoints *checkpointer // nil unless they are wanted
}

// Problem returns the problem that [Fit] would solve, with λ resolved, for use
// with solvers directly; under Options.Relax it is the penalised one.
// There must be at most two classes, unless the loss is multinomial. A hinge loss needs [DualSVM].
func Problem(ctx context.Context, x mat.Matrix, y []float64, o Options) (_ solvers.Problem, err error) {
	defer parallel.Recover(&err)
	ctx = o.share(ctx)
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return solvers.Problem{}, err
	}
	if len(p.problems) > 1 {
		return solvers.Problem{}, notice.BadLabels.Errorf("the labels have %d classes, which make one problem each; give two", len(p.problems))
	}
	problem := p.problems[0]
	if p.kept != nil {
		// The caller's solver knows nothing of columns that were left out.
		p.x = p.whole
		problem, err = p.problem(0, p.options.Weights, 0)
		if err != nil {
			return solvers.Problem{}, err
		}
	}
	problem.Lambda, err = p.lambda()
	return problem, err
}

func newPlan(ctx context.Context, x mat.Matrix, y []float64, o Options) (*plan, error) {
	if err := errors.Join(trait.OfLoss(o.Loss).Err, trait.OfPenalty(o.Penalty).Err); err != nil {
		return nil, err
	}
	p := &plan{options: o, y: y, ranks: ranks.Of(o.Ranks)}
	if err := p.joinRanks(p.takeData(x)); err != nil {
		return nil, err
	}
	if err := p.resolveLoss(); err != nil {
		return nil, err
	}
	if err := errors.Join(p.resolveSurvival(), p.checkMultinomial()); err != nil {
		return nil, err
	}
	p.model.setLoss(p.loss)
	p.resolvePenalty()
	p.resolveSolver()
	if err := errors.Join(p.weighClasses(), p.checkRelax()); err != nil {
		return nil, err
	}
	if err := p.buildProblems(ctx); err != nil {
		return nil, err
	}
	p.describe()
	if err := p.keepSchema(); err != nil {
		return nil, err
	}
	if err := p.checkInit(); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *plan) takeData(x mat.Matrix) error {
	if x == nil {
		if p.y != nil || p.options.Loss != nil || p.options.Weights != nil {
			return notice.BadOption.Errorf("labels, weights and a loss need a data matrix")
		}
		if p.options.Offset != nil {
			return notice.BadOption.Errorf("%v needs a data matrix", offsetOption)
		}
		return nil
	}
	matrix, err := sparsemat.FromMatrix(x)
	if err != nil {
		return err
	}
	rows, cols := matrix.Dims()
	switch {
	case len(p.y) != rows:
		return notice.BadSize.Errorf("the data has %d rows but there are %d labels", rows, len(p.y))
	case cols == 0:
		return notice.BadSize.Errorf("the data has no features; each row needs index:value pairs after its label")
	case floats.HasNaN(p.y):
		return notice.BadLabels.Errorf("the label of row %d is NaN; labels must be finite", slices.IndexFunc(p.y, math.IsNaN)+1)
	}
	p.x = matrix
	p.whole = matrix
	p.model.Columns = cols

	if p.ranks != nil {
		return nil // a column that is empty here may not be elsewhere
	}
	// Without its empty columns, a matrix that has little else takes memory in
	// proportion to its entries.
	compact, kept := store(matrix).Compact()
	if len(kept) > 0 && !p.options.referToEmptyColumns() {
		p.x = (*sparsemat.CSC)(compact)
		p.kept = kept
	}
	return nil
}

// referToEmptyColumns reports whether the options number the columns, or could
// give an empty one a coefficient other than 0.
func (o Options) referToEmptyColumns() bool {
	numbered := o.Quadratic != nil || !o.Constraints.Empty() || o.Groups != nil || o.Settings.Start != nil || o.Init != nil
	byColumn := len(o.PenaltyWeights) > 1 || len(o.Lower) > 1 || len(o.Upper) > 1
	excludeZero := len(o.Lower) == 1 && o.Lower[0] > 0 || len(o.Upper) == 1 && o.Upper[0] < 0
	return numbered || byColumn || excludeZero
}

func store(m *sparsemat.CSC) *storage.Matrix { return (*storage.Matrix)(m) }

func (p *plan) resolvePenalty() {
	o := &p.options
	switch {
	case o.Penalty != nil:
	case p.x == nil:
		o.Penalty = objective.None{}
	case p.loss.Hinge():
		o.Penalty = objective.L2{}
	default:
		o.Penalty = objective.L1{}
	}
	p.penalty = trait.OfPenalty(o.Penalty)

	standardize := !o.Penalty.Convex()
	if o.Standardize != nil {
		standardize = *o.Standardize
	}
	p.model.Standardized = standardize && p.x != nil
}

// resolveSolver fills in the default, and finds the way for the hinge loss.
func (p *plan) resolveSolver() {
	o := &p.options
	dual := false
	switch given := o.Solver.(type) {
	case DualSVM:
		o.Solver = given.Solver
		dual = true
	case *DualSVM:
		o.Solver = nil
		if given != nil {
			o.Solver = given.Solver
		}
		dual = true
	}
	if o.Solver == nil {
		o.Solver = o.Auto()
	}
	if dual {
		o.Solver = DualSVM{o.Solver}
		return
	}
	restricted := o.Lower != nil || o.Upper != nil || !o.Constraints.Empty()
	plainRidge := p.penalty.Ridge && o.Groups == nil && o.Quadratic == nil && o.Offset == nil && !slices.Contains(o.PenaltyWeights, 0)
	o.Solver = routeKinked(o.Solver, p.loss.Hinge() && plainRidge && !restricted)
}

// buildProblems makes the problem of each predictor, and finds λmax over them all.
func (p *plan) buildProblems(ctx context.Context) error {
	count := p.model.Loss.predictorCount(p.model.Classes) / p.outputs()
	if count > 1 {
		// Each keeps labels and weights, and up to four figures for every column.
		rows, cols := p.x.Dims()
		each := vectors(2, rows) + vectors(4, cols)
		if err := reserve(fmt.Sprintf("fitting %d classes", count), words(count)*each); err != nil {
			return err
		}
	}
	p.problems = make([]solvers.Problem, count)
	p.nulls = make([]*solvers.Point, count)
	largest := make([]float64, count)
	err := p.each(count, func(class, workers int) error {
		problem, err := p.problem(class, p.options.Weights, workers)
		if err != nil {
			return err
		}
		p.problems[class] = problem
		largest[class], p.nulls[class], err = lambdaMax(ctx, problem, workers)
		return err
	})
	p.unitLambda = slices.Max(largest)
	return err
}

// problem builds the problem of one predictor, on the rows that have weight.
func (p *plan) problem(class int, weights []float64, workers int) (solvers.Problem, error) {
	o := &p.options
	problem := solvers.Problem{
		Quadratic:      o.Quadratic,
		Penalty:        o.Penalty,
		PenaltyWeights: o.PenaltyWeights,
		Groups:         o.Groups,
		Lower:          o.Lower,
		Upper:          o.Upper,
		Constraints:    o.Constraints,
	}
	if p.x == nil {
		return problem, nil
	}
	if err := reserve("the labels", words(len(p.y))); err != nil {
		return problem, err
	}
	options := objective.DataOptions{
		Weights:   weights,
		Sum:       o.SumLoss,
		Intercept: !o.NoIntercept,
		Workers:   workers,
		Offset:    o.Offset,
		Events:    o.Events,
		Strata:    p.strata,
		Ranks:     p.ranks.Communicator(),
	}
	data, err := objective.NewData(p.x, p.targets(class), o.Loss, options)
	if err != nil {
		return problem, err
	}
	problem.Data = data
	if p.multinomial() {
		if err := p.spreadOverClasses(&problem); err != nil {
			return problem, err
		}
	}
	if p.model.Standardized {
		problem.PenaltyScales, err = deviations(data)
	}
	return problem, err
}

// coefficientCount returns the length of a data term's x.
func coefficientCount(data *objective.Data) int {
	_, cols := data.Matrix().Dims()
	return cols * data.Outputs()
}

// totalWeight returns that of a data term's rows, on all ranks.
func totalWeight(data *objective.Data) float64 {
	return ranks.Of(data.Ranks()).Total(floats.Sum(data.Weights()))
}

// deviations returns, for each coefficient, its column's weighted standard deviation,
// or the root mean square where the loss has an intercept that is left out.
func deviations(data *objective.Data) ([]float64, error) {
	cols := coefficientCount(data)
	if err := reserve("standardising the columns", words(cols)); err != nil {
		return nil, err
	}
	root := math.Sqrt(totalWeight(data))
	scales := make([]float64, cols)
	for j := range scales {
		_, norm := data.Column(j)
		scales[j] = norm / root
	}
	return scales, nil
}

// describe fills in all that the model says of itself before any solve.
func (p *plan) describe() {
	o, m := &p.options, &p.model
	m.Penalty = describePenalty(p.penalty, o.Groups != nil || o.GroupClasses)
	m.NeedsOffset = o.Offset != nil
	m.IndexBase = 1
	m.HasIntercept = p.x != nil && !o.NoIntercept
	m.Relaxed = o.Relax && !p.penalty.Zero
	m.Solver = o.Solver.Name()
	m.LambdaMax = math.NaN()
	if hasKink(o.Penalty) {
		m.LambdaMax = p.unitLambda
	}
	if p.x == nil {
		m.Columns, _ = p.problems[0].Dim() // lambdaMax has checked it
	}
	if o.Quadratic != nil && !o.Quadratic.Convex() {
		p.warn("nonconvex", "Q is indefinite, so the problem may be nonconvex and the answer is only a local one")
	}
	p.warnOfScales()
}

// checkInit refuses a start that makes no sense. One from wider data does make sense.
func (p *plan) checkInit() error {
	init := p.options.Init
	if init == nil {
		return nil
	}
	if want := len(p.problems) * p.outputs(); len(init) != want {
		return notice.BadSize.Errorf("the start has %d predictors but the labels call for %d", len(init), want)
	}
	for class, predictor := range init {
		if err := predictor.check(); err != nil {
			return notice.BadModel.Errorf("predictor %d of the start is malformed: %w", class+1, err)
		}
		columns := slices.Sorted(slices.Values(predictor.Columns))
		if !strictlyAscending(columns) {
			return notice.BadModel.Errorf("predictor %d of the start is malformed: it lists a column twice", class+1)
		}
		if len(columns) > 0 && columns[len(columns)-1] >= p.model.Columns {
			p.warn("start-too-wide", "the start has coefficients past the problem's %d columns, which were ignored", p.model.Columns)
		}
	}
	return nil
}

// each runs count jobs, giving the cores to several at once where there are several.
func (p *plan) each(count int, job func(index, workers int) error) error {
	workers := p.options.Settings.Workers
	if p.ranks != nil {
		// Sums over the ranks must come in one order.
		for index := range count {
			if err := job(index, workers); err != nil {
				return err
			}
		}
		return nil
	}
	cores := parallel.Cores(workers)
	if count > 1 {
		workers = max(1, cores/count)
	}
	if p.x != nil {
		defer store(p.x).ShareTranspose()()
	}
	failures := make([]error, count)
	parallel.Each(p.jobsAtOnce(min(cores, count)), count, func(_, index int) {
		failures[index] = job(index, workers)
	})
	return cmp.Or(failures...)
}

func (p *plan) warn(code notice.Code, format string, args ...any) {
	p.model.addWarning(notice.New(code, format, args...))
}

func (m *Model) addWarning(n notice.Notice) {
	if !slices.Contains(m.Warnings, n.Text) {
		m.Warnings = append(m.Warnings, n.Text)
		m.Notices = append(m.Notices, n)
	}
}

// warnIn adds a warning to the result of a solve.
func warnIn(result *solvers.Result, code notice.Code, format string, args ...any) {
	n := notice.New(code, format, args...)
	result.Warnings = append(result.Warnings, n.Text)
	result.Notices = append(result.Notices, n)
}
