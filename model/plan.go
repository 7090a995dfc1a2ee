package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

const (
	// mostClasses is far above any data set fitted one class against the rest;
	// more distinct labels than this are measurements.
	mostClasses = 1000
	// fewLabels is the most whole-number labels that suggest classes.
	fewLabels = 30
)

// plan is a fit with its defaults resolved: one problem for each predictor.
type plan struct {
	Options
	loss    trait.Loss
	penalty trait.Penalty
	x       *sparsemat.CSC // nil without data
	y       []float64
	// kept maps the columns of x to the caller's when empty ones were left out.
	kept     []int32
	problems []solvers.Problem
	// nulls holds each problem's fit at λmax where that is not simply x = 0.
	nulls []*solvers.Point
	// unitLambda is λmax, or for a penalty without one that of L1.
	unitLambda float64
	model      Model // all but the solutions
}

// Problem returns the problem that [Fit] would solve, with λ resolved, for use
// with solvers directly. There must be at most two classes. A hinge loss needs [DualSVM].
func Problem(ctx context.Context, x mat.Matrix, y []float64, o Options) (_ solvers.Problem, err error) {
	defer parallel.Recover(&err)
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return solvers.Problem{}, err
	}
	if len(p.problems) > 1 {
		return solvers.Problem{}, fmt.Errorf("the labels have %d classes, which make one problem each; give two", len(p.problems))
	}
	problem := p.problems[0]
	if p.kept != nil {
		p.x, _ = sparsemat.FromMatrix(x) // newPlan has accepted it
		if problem, err = p.problem(0, p.Weights, 0); err != nil {
			return problem, err
		}
	}
	problem.Lambda, err = p.lambda()
	return problem, err
}

func newPlan(ctx context.Context, x mat.Matrix, y []float64, o Options) (p *plan, err error) {
	p = &plan{Options: o, y: y, loss: trait.OfLoss(o.Loss)}
	if err := errors.Join(p.loss.Err, trait.OfPenalty(o.Penalty).Err); err != nil {
		return nil, err
	}
	if x != nil {
		if err := p.takeData(x); err != nil {
			return nil, err
		}
	} else if y != nil || o.Loss != nil || o.Weights != nil {
		return nil, errors.New("labels, weights and a loss need a data matrix")
	}
	p.resolvePenalty()
	count := 1
	if len(p.model.Classes) > 2 {
		count = len(p.model.Classes)
	}
	if p.Init != nil && len(p.Init) != count {
		return nil, fmt.Errorf("the start has %d predictors but the labels call for %d", len(p.Init), count)
	}
	p.problems, p.nulls = make([]solvers.Problem, count), make([]*solvers.Point, count)
	largest := make([]float64, count)
	err = p.each(count, func(class, workers int) (err error) {
		if p.problems[class], err = p.problem(class, p.Weights, workers); err == nil {
			largest[class], p.nulls[class], err = lambdaMax(ctx, p.problems[class], workers)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	p.unitLambda, p.model.LambdaMax = slices.Max(largest), math.NaN()
	if hasKink(p.Penalty) {
		p.model.LambdaMax = p.unitLambda
	}
	if x == nil {
		p.model.Columns, _ = p.problems[0].Dim() // lambdaMax has checked it
	}
	p.model.Loss, p.model.Penalty = describeLoss(p.loss), describePenalty(p.penalty, p.Groups != nil)
	p.model.IndexBase, p.model.HasIntercept, p.model.Solver = 1, x != nil && !p.NoIntercept, p.Solver.Name()
	if p.Quadratic != nil && !p.Quadratic.Convex() {
		p.warn("Q is indefinite, so the problem may be nonconvex and the answer is only a local one")
	}
	return p, nil
}

// each runs count jobs, giving the cores to several at once where there are several.
func (p *plan) each(count int, job func(index, workers int) error) error {
	cores, workers := parallel.Cores(p.Settings.Workers), p.Settings.Workers
	if count > 1 {
		workers = max(1, cores/count)
	}
	failures := make([]error, count)
	parallel.Each(cores, count, func(_, index int) { failures[index] = job(index, workers) })
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.model.Warnings, text) {
		p.model.Warnings = append(p.model.Warnings, text)
	}
}

func (p *plan) takeData(x mat.Matrix) (err error) {
	if p.x, err = sparsemat.FromMatrix(x); err != nil {
		return err
	}
	rows, cols := p.x.Dims()
	switch p.model.Columns = cols; {
	case len(p.y) != rows:
		return fmt.Errorf("the data has %d rows but there are %d labels", rows, len(p.y))
	case cols == 0:
		return errors.New("the data has no features; each row needs index:value pairs after its label")
	case floats.HasNaN(p.y):
		return fmt.Errorf("the label of row %d is NaN; labels must be finite", slices.IndexFunc(p.y, math.IsNaN)+1)
	}
	p.leaveOutEmptyColumns()
	return p.resolveLoss()
}

// leaveOutEmptyColumns keeps memory in proportion to the entries of a matrix
// whose columns are nearly all empty, if nothing else refers to them.
func (p *plan) leaveOutEmptyColumns() {
	compact, kept := (*compressed.Matrix)(p.x).Compact()
	switch {
	case len(kept) == 0, p.Quadratic != nil, !p.Constraints.Empty(), p.Groups != nil, p.Settings.Start != nil, p.Init != nil:
	case len(p.PenaltyWeights) > 1, len(p.Lower) > 1, len(p.Upper) > 1:
	case len(p.Lower) == 1 && p.Lower[0] > 0, len(p.Upper) == 1 && p.Upper[0] < 0:
	default:
		p.x, p.kept = (*sparsemat.CSC)(compact), kept
	}
}

// distinct returns the labels in order, or nil if there are more than limit.
func distinct(y []float64, limit int) (labels []float64) {
	for _, v := range y {
		if at, found := slices.BinarySearch(labels, v); !found {
			if len(labels) == limit {
				return nil
			}
			labels = slices.Insert(labels, at, v+0) // adding 0 turns −0 into 0
		}
	}
	return labels
}

func fractional(v float64) bool { return v != math.Trunc(v) }

func (p *plan) resolveLoss() error {
	labels := distinct(p.y, mostClasses)
	if p.Loss == nil {
		switch p.Loss = (objective.Squared{}); {
		case len(labels) == 2:
			p.Loss = objective.Logistic{}
		case len(labels) == 1:
			p.warn("every label is %v (one class only), so the model is a constant", labels[0])
		case labels != nil && len(labels) <= min(fewLabels, len(p.y)/2) && !slices.ContainsFunc(labels, fractional):
			p.warn("the labels are %d whole numbers, and were fitted as amounts; if they are classes, ask for -loss logistic", len(labels))
		}
	}
	p.loss = trait.OfLoss(p.Loss)
	switch {
	case !p.loss.Classifies:
	case len(labels) == 1:
		return fmt.Errorf("every label is %v: one class only; the %s loss needs rows of at least two classes", labels[0], p.loss.Name)
	case labels == nil || len(labels) > 2 && slices.ContainsFunc(labels, fractional):
		return fmt.Errorf("the labels look like amounts, not classes (more than %d distinct values, or fractions); use the squared loss", mostClasses)
	default:
		p.model.Classes = labels
	}
	return nil
}

func (p *plan) resolvePenalty() {
	hinge := p.loss.Hinge()
	switch {
	case p.Penalty != nil:
	case p.x == nil:
		p.Penalty = objective.None{}
	case hinge:
		p.Penalty = objective.L2{}
	default:
		p.Penalty = objective.L1{}
	}
	p.penalty = trait.OfPenalty(p.Penalty)
	if p.model.Standardized = !p.Penalty.Convex(); p.Standardize != nil {
		p.model.Standardized = *p.Standardize
	}
	if p.model.Standardized = p.model.Standardized && p.x != nil; p.Solver == nil {
		p.Solver = p.Auto()
	}
	if _, wrapped := p.Solver.(DualSVM); hinge && !wrapped {
		p.Solver = DualSVM{p.Solver}
	}
}

// problem builds the problem of one predictor, on the rows that have weight.
func (p *plan) problem(class int, weights []float64, workers int) (problem solvers.Problem, err error) {
	problem = solvers.Problem{Quadratic: p.Quadratic, Penalty: p.Penalty, PenaltyWeights: p.PenaltyWeights, Groups: p.Groups,
		Lower: p.Lower, Upper: p.Upper, Constraints: p.Constraints}
	if p.x == nil {
		return problem, nil
	}
	problem.Data, err = objective.NewData(p.x, p.targets(class), p.Loss,
		objective.DataOptions{Weights: weights, Sum: p.SumLoss, Intercept: !p.NoIntercept, Workers: workers})
	if err != nil || !p.model.Standardized {
		return problem, err
	}
	_, cols := p.x.Dims()
	root := math.Sqrt(floats.Sum(problem.Data.Weights()))
	problem.PenaltyScales = make([]float64, cols)
	for j := range cols {
		_, norm := problem.Data.Column(j)
		problem.PenaltyScales[j] = norm / root
	}
	return problem, nil
}

// targets returns the labels as the loss of one predictor takes them.
func (p *plan) targets(class int) []float64 {
	classes := p.model.Classes
	if classes == nil {
		return p.y
	}
	if len(classes) == 2 {
		class = 1
	}
	signs := make([]float64, len(p.y))
	for i, label := range p.y {
		if signs[i] = -1; label == classes[class] {
			signs[i] = 1
		}
	}
	return signs
}
