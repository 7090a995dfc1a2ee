package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
)

// What the backward pass tries, and what it may spend.
const (
	// A path has jumped where a solution loses less than jumpShare as much by taking
	// the λ before it, as the solution before loses by taking its λ.
	jumpShare = 0.8
	// leastGain is the relative fall that makes a minimum another one.
	leastGain = 1e-9
	// The pass may take backwardShare of the path's epochs. A brief path, with at most
	// briefPath for its values times the data's entries, gets briefShare, and
	// first a search of endEffort at its last λ: that takes about as long as the path.
	backwardShare = 0.15
	briefPath     = 1e8
	briefShare    = 2
	endEffort     = 0.2
)

// backwardPass lowers a nonconvex path. On the way down, a path stays with a local
// minimum until that vanishes, and then jumps to a lower one. The lower one was
// mostly there at larger λ too, so the pass follows it back while it is the better.
type backwardPass struct {
	plan     *plan
	solver   atp.Solver
	problem  solvers.Problem
	settings solvers.Settings
	penalty  *separable.Term
	path     []outcome
	x        []float64 // zeros, between uses
	brief    bool
	epochs   float64 // that are left to spend
	// unfinished means that the context ended before one of the solves did.
	unfinished bool
}

// goBack gives each predictor's path its backward pass, if the solver is one that searches.
func (p *plan) goBack(ctx context.Context, paths [][]outcome) error {
	solver, isATP := p.options.Solver.(atp.Solver)
	searches := isATP && solver.Preset != solvers.Paper && solver.Search != atp.NoSearch
	if !searches || p.options.Penalty.Convex() || p.options.Relax || p.x == nil {
		return nil
	}
	unfinished := make([]bool, len(paths))
	err := p.each(len(paths), func(class, workers int) error {
		pass, err := p.newBackwardPass(solver, class, workers, paths[class])
		if err != nil {
			return err
		}
		err = pass.run(ctx)
		unfinished[class] = pass.unfinished
		return err
	})
	if slices.Contains(unfinished, true) {
		p.warn("search-cut-short", "the backward pass over the path was cut short, so a run with more time may find lower minima at some lambdas")
	}
	return err
}

func (p *plan) newBackwardPass(solver atp.Solver, class, workers int, path []outcome) (*backwardPass, error) {
	b := &backwardPass{plan: p, solver: solver, problem: p.problems[class], settings: p.options.Settings, path: path}
	b.settings.Workers = workers
	b.settings.Recorder = nil
	dim := coefficientCount(b.problem.Data)
	if err := reserve("the backward pass", vectors(2, dim)); err != nil {
		return nil, err
	}
	b.x = make([]float64, dim)

	entries := p.ranks.Total(float64(p.x.NNZ()))
	b.brief = entries*float64(len(path)*p.outputs()) <= briefPath
	share := backwardShare
	if b.brief {
		share = briefShare
	}
	for _, o := range path {
		b.epochs += share * float64(o.result.Epochs)
	}

	var err error
	b.penalty, err = termOf(b.problem, dim)
	return b, err
}

func (b *backwardPass) run(ctx context.Context) error {
	if err := b.searchAtEnd(ctx); err != nil {
		return err
	}
	for from := len(b.path) - 1; from > 0 && b.epochs > 0 && !b.unfinished; from-- {
		if !b.jumpsTo(from) {
			continue
		}
		replaced, err := b.follow(ctx, from)
		if err != nil {
			return err
		}
		from -= replaced
	}
	return nil
}

// searchAtEnd looks for a lower minimum at the last λ, where no jump can show one.
func (b *backwardPass) searchAtEnd(ctx context.Context) error {
	last := len(b.path) - 1
	searched := last <= 0 || b.solver.Search != "" || b.solver.Effort > 0
	if searched || !b.brief || !b.open(last) {
		return nil
	}
	solver := b.solver
	solver.Effort = endEffort
	problem := b.problem
	problem.Lambda = b.path[last].result.Lambda
	result, err := solver.Solve(ctx, problem, b.startingAt(last))
	b.unfinished = ctx.Err() != nil
	if err != nil {
		return err
	}
	_, err = b.offer(last, result)
	return err
}

// open reports whether the i-th solution is one to improve on or to start from.
// From λmax on, a path keeps its null model.
func (b *backwardPass) open(i int) bool {
	result := &b.path[i].result
	return result.Status == solvers.Converged && !result.Separated && result.Lambda < b.plan.unitLambda
}

func (b *backwardPass) startingAt(i int) solvers.Settings {
	start := b.path[i].result.Point
	start.X = b.path[i].predictor.Dense(len(b.x))
	settings := b.settings
	settings.Start = &start
	return settings
}

// offer puts a result in the place of the i-th solution, if it is certified and lower.
func (b *backwardPass) offer(i int, result solvers.Result) (taken bool, err error) {
	old := b.path[i]
	lower := result.Objective < old.result.Objective-leastGain*math.Abs(old.result.Objective)
	if result.Status != solvers.Converged || result.Separated || !lower {
		return false, nil
	}
	b.plan.centreClasses(b.problem, result)
	result.Epochs += old.result.Epochs
	better, err := b.plan.outcomeOf(solved{b.problem, result})
	if err != nil {
		return false, err
	}
	better.saturated = old.saturated
	b.path[i] = better
	return true, nil
}

// jumpsTo reports whether the path seems to jump on its way to the i-th solution.
// Along one minimum, two neighbours lose about as much by taking each other's λ.
func (b *backwardPass) jumpsTo(i int) bool {
	if !b.open(i-1) || !b.open(i) {
		return false
	}
	above, below := &b.path[i-1], &b.path[i]
	lossGoingUp := b.objectiveAt(below, above.result.Lambda) - above.result.Objective
	lossGoingDown := b.objectiveAt(above, below.result.Lambda) - below.result.Objective
	return lossGoingUp < jumpShare*lossGoingDown
}

// objectiveAt returns the objective of a solution's point under another λ.
func (b *backwardPass) objectiveAt(o *outcome, lambda float64) float64 {
	for k, j := range o.predictor.Columns {
		b.x[j] = o.predictor.Values[k]
	}
	change := b.penaltyAt(lambda) - b.penaltyAt(o.result.Lambda)
	for _, j := range o.predictor.Columns {
		b.x[j] = 0
	}
	return o.result.Objective + change
}

func (b *backwardPass) penaltyAt(lambda float64) float64 {
	if err := b.penalty.SetLambda(lambda); err != nil {
		return math.NaN()
	}
	return b.penalty.Value(b.x)
}

// follow goes up the grid from a solution, replacing those that it beats, and
// returns their number.
func (b *backwardPass) follow(ctx context.Context, from int) (replaced int, err error) {
	var lambdas []float64
	for _, o := range slices.Backward(b.path[:from]) {
		lambdas = append(lambdas, o.result.Lambda)
	}
	// The repeat is never reached. It keeps a single λ from starting a search.
	lambdas = append(lambdas, lambdas[from-1])

	var failure error
	err = b.solver.SolvePath(ctx, b.problem, lambdas, b.startingAt(from), func(result solvers.Result) bool {
		b.epochs -= float64(max(result.Epochs, 1))
		var taken bool
		taken, failure = b.offer(from-1-replaced, result)
		if !taken {
			return false
		}
		replaced++
		return b.epochs > 0 && replaced < from && b.open(from-1-replaced)
	})
	b.unfinished = ctx.Err() != nil
	return replaced, cmp.Or(err, failure)
}
