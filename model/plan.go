package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/modelfile"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/model/internal/svmdual"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// plan is a fit with its defaults resolved. Under Options.Ranks its rows are this
// rank's, and all else is the same on every rank.
type plan struct {
	options Options
	penalty trait.Penalty

	rows *response.Rows
	// kept maps the columns of rows.X to the caller's when empty ones were left out.
	kept  []int32
	whole *sparsemat.CSC // with those columns

	fitter *path.Fitter
	model  Model // all but the solutions
}

func newPlan(ctx context.Context, x mat.Matrix, y []float64, o Options) (*plan, error) {
	if err := errors.Join(trait.OfLoss(o.Loss).Err, trait.OfPenalty(o.Penalty).Err); err != nil {
		return nil, err
	}
	p := &plan{options: o, rows: o.rows(y)}
	p.rows.Warnings = p.model.addWarning
	if err := o.joinRanks(p.rows, p.takeData(x)); err != nil {
		return nil, err
	}
	labels, err := response.New(p.rows)
	if err != nil {
		return nil, err
	}
	p.options.Loss = p.rows.Loss
	p.resolvePenalty()
	p.resolveSolver()
	if o.Relax && throughDual(p.options.Solver) {
		return nil, notice.BadOption.Errorf("%v does not go with the hinge loss under the l2 penalty, which selects no features", option.Relax)
	}
	p.fitter = p.newFitter(labels)
	if err := p.fitter.Build(ctx, Options{Loss: p.rows.Loss}.Auto()); err != nil {
		return nil, err
	}
	p.describe()
	if err := modelfile.CheckSchema(o.Schema, p.model.Columns); err != nil {
		return nil, err
	}
	return p, p.takeInit()
}

// rows gathers the options that bear on the labels.
func (o Options) rows(y []float64) *response.Rows {
	return &response.Rows{
		Y: y, Total: len(y), Ranks: ranks.Of(o.Ranks), Loss: o.Loss, Weights: o.Weights, Offset: o.Offset,
		ClassNames: o.ClassNames, Positive: o.Positive, ClassWeights: o.ClassWeights, BalanceClasses: o.BalanceClasses,
		GroupClasses: o.GroupClasses, Events: o.Events, Strata: o.Strata, Quadratic: o.Quadratic, Constraints: o.Constraints,
	}
}

func (p *plan) takeData(x mat.Matrix) error {
	if x == nil {
		if p.rows.Y != nil || p.options.Loss != nil || p.options.Weights != nil {
			return notice.BadOption.Errorf("labels, weights and a loss need a data matrix")
		}
		if p.options.Offset != nil {
			return notice.BadOption.Errorf("%v needs a data matrix", option.Offset)
		}
		return nil
	}
	matrix, err := sparsemat.FromMatrix(x)
	if err != nil {
		return err
	}
	rows, cols := matrix.Dims()
	switch {
	case len(p.rows.Y) != rows:
		return notice.BadSize.Errorf("the data has %d rows but there are %d labels", rows, len(p.rows.Y))
	case cols == 0:
		return notice.BadSize.Errorf("the data has no features; each row needs index:value pairs after its label")
	case floats.HasNaN(p.rows.Y):
		return notice.BadLabels.Errorf("the label of row %d is NaN; labels must be finite", slices.IndexFunc(p.rows.Y, math.IsNaN)+1)
	}
	p.rows.X = matrix
	p.whole = matrix
	p.model.Columns = cols

	if p.rows.Ranks != nil {
		return nil // a column that is empty here may not be elsewhere
	}
	// Without its empty columns, a matrix that has little else takes memory in
	// proportion to its entries.
	compact, kept := linear.Storage(matrix).Compact()
	if len(kept) > 0 && !p.options.referToEmptyColumns() {
		p.rows.X = (*sparsemat.CSC)(compact)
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

func (p *plan) resolvePenalty() {
	o := &p.options
	switch {
	case o.Penalty != nil:
	case p.rows.X == nil:
		o.Penalty = objective.None{}
	case p.rows.Traits.Hinge():
		o.Penalty = objective.L2{}
	default:
		o.Penalty = objective.L1{}
	}
	p.penalty = trait.OfPenalty(o.Penalty)

	standardize := !o.Penalty.Convex()
	if o.Standardize != nil {
		standardize = *o.Standardize
	}
	p.model.Standardized = standardize && p.rows.X != nil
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
	if p.rows.Traits.Hinge() && plainRidge && !restricted {
		o.Solver = forSVM(o.Solver)
	}
}

func (p *plan) newFitter(labels response.Response) *path.Fitter {
	o := &p.options
	problems := &path.Problems{
		Rows:     p.rows,
		Response: labels,
		Terms: solvers.Problem{
			Quadratic:      o.Quadratic,
			Penalty:        o.Penalty,
			PenaltyWeights: o.PenaltyWeights,
			Groups:         o.Groups,
			Lower:          o.Lower,
			Upper:          o.Upper,
			Constraints:    o.Constraints,
		},
		Sum:         o.SumLoss,
		Intercept:   !o.NoIntercept,
		Standardize: p.model.Standardized,
		Settings:    o.Settings,
		SolveSize:   solveSize(p.rows, labels),
	}
	return &path.Fitter{Problems: problems, Solver: o.Solver, ColdStarts: throughDual(o.Solver), Relax: o.Relax && !p.penalty.Zero}
}

// solveSize returns about the memory that one solve takes, with its data term.
func solveSize(r *response.Rows, labels response.Response) mem.Words {
	const rowVectors, columnVectors = 24, 16
	if r.X == nil {
		return 0
	}
	rows, cols := r.X.Dims()
	_, outputs := labels.Problems()
	size := mem.Vectors(outputs*rowVectors+r.Kind.ExtraRowVectors, rows) + mem.Vectors(outputs*columnVectors, cols)
	if r.Traits.Hinge() {
		size += svmdual.Size(r.X)
	}
	return size
}

// describe fills in all that the model says of itself before any solve.
func (p *plan) describe() {
	o, m, first := &p.options, &p.model, p.fitter.All[0]
	m.setLoss(p.rows.Traits)
	m.Classes = p.rows.Classes.Labels
	m.ClassNames = p.rows.Classes.Names
	m.Penalty = describePenalty(p.penalty, o.Groups != nil || o.GroupClasses)
	m.NeedsOffset = p.rows.Offset != nil
	m.IndexBase = 1
	m.HasIntercept = first.Data != nil && first.Data.HasIntercept()
	m.Relaxed = p.fitter.Relax
	m.Solver = o.Solver.Name()
	m.LambdaMax = p.fitter.LambdaMax()
	if first.Data == nil {
		m.Columns, _ = first.Dim() // Build has checked it
	}
	if o.Schema != nil {
		m.Schema = o.Schema
		m.FeatureNames = o.Schema.Features()
	}
	if o.Quadratic != nil && !o.Quadratic.Convex() {
		m.warn("nonconvex", "Q is indefinite, so the problem may be nonconvex and the answer is only a local one")
	}
	// A caller who has set Standardize either way has thought of the columns' scales.
	if first.Data != nil && !p.penalty.Zero && !m.Standardized && o.Standardize == nil {
		penalisedColumns{p.rows, o.PenaltyWeights}.warnOfScales()
	}
}

// takeInit refuses a start that makes no sense. One from wider data does make sense.
func (p *plan) takeInit() error {
	init, m := p.options.Init, &p.model
	p.fitter.Columns = m.Columns
	if init == nil {
		return nil
	}
	if want := m.predictorCount(); len(init) != want {
		return notice.BadSize.Errorf("the start has %d predictors but the labels call for %d", len(init), want)
	}
	for class, predictor := range init {
		if err := predictor.check(); err != nil {
			return notice.BadModel.Errorf("predictor %d of the start is malformed: %w", class+1, err)
		}
		columns := slices.Sorted(slices.Values(predictor.Columns))
		if !linear.StrictlyAscending(columns) {
			return notice.BadModel.Errorf("predictor %d of the start is malformed: it lists a column twice", class+1)
		}
		if len(columns) > 0 && columns[len(columns)-1] >= m.Columns {
			m.warn("start-too-wide", "the start has coefficients past the problem's %d columns, which were ignored", m.Columns)
		}
	}
	p.fitter.Init = internalPredictors(init)
	return nil
}
