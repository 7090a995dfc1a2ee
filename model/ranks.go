package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/psca"
)

// CheckDistributed returns an error that wraps solvers.ErrUnsupported unless a fit
// with these options can be divided among ranks. It needs no data.
func (o Options) CheckDistributed() error {
	var refused string
	switch loss := trait.OfLoss(o.Loss); {
	case !loss.Smooth() || response.KindOf(loss, 0).OneProcess:
		refused = "the " + loss.Name + " loss; use squared, logistic, multinomial, poisson, huber or squared-hinge"
	case o.Quadratic != nil:
		refused = "a quadratic or linear term"
	case !distributes(o.Solver):
		refused = "this solver or preset; use the default preset of bcd, atp, asyflexa or psca"
	default:
		return nil
	}
	return fmt.Errorf("%w: a fit across ranks does not take %s", solvers.ErrUnsupported, refused)
}

// distributes reports whether a solver can work on rows that are divided among ranks.
func distributes(solver solvers.Solver) bool {
	switch s := solver.(type) {
	case bcd.Solver:
		return s.Preset != solvers.Paper
	case atp.Solver:
		return s.Preset != solvers.Paper
	case asyflexa.Solver:
		return s.Preset != solvers.Paper
	case psca.Solver:
		return s.Preset != solvers.Paper
	case DualSVM, *DualSVM:
		return false
	}
	// A caller's own solver may pass the problem on to one of those.
	return solver == nil || !slices.ContainsFunc(Solvers(), func(s solvers.Solver) bool { return s.Name() == solver.Name() })
}

// share returns a context that ends on all ranks at the same sum.
func (o *Options) share(ctx context.Context) context.Context {
	group := ranks.Of(o.Ranks)
	o.Ranks = group.Communicator()
	return group.Watch(ctx)
}

// joinRanks fails on all ranks if any has met an error in its own rows, and counts the rows.
func (o Options) joinRanks(r *response.Rows, own error) error {
	if r.Ranks == nil {
		return own
	}
	if own == nil {
		own = checkOwnRows(r)
	}
	if err := r.Ranks.AgreeOnRows(own); err != nil {
		return err
	}
	r.Total = 0
	var weighted, offset bool
	for _, rank := range r.Ranks.Gather(float64(len(r.Y)), ranks.Flag(r.Weights != nil), ranks.Flag(r.Offset != nil)) {
		r.Total += int(rank[0])
		weighted = weighted || rank[1] > 0
		offset = offset || rank[2] > 0
	}
	if weighted && r.Weights == nil {
		r.Weights = slices.Repeat([]float64{1}, len(r.Y))
	}
	if offset && r.Offset == nil {
		r.Offset = make([]float64, len(r.Y))
	}
	if r.Total == 0 {
		return notice.BadSize.Errorf("the data has no rows")
	}
	return o.CheckDistributed()
}

// checkOwnRows finds the faults in a rank's rows that would otherwise be met there alone.
func checkOwnRows(r *response.Rows) error {
	if r.X == nil {
		return notice.BadOption.Errorf("a fit across ranks needs a data matrix on each, if only one of no rows")
	}
	if weights := r.Weights; weights != nil && len(weights) != len(r.Y) {
		return notice.BadSize.Errorf("the data has %d rows but there are %d weights", len(r.Y), len(weights))
	}
	for i, w := range r.Weights {
		if !(w >= 0 && linear.Finite(w)) {
			return notice.BadValue.Errorf("the weight of row %d is %v; weights must be finite and not negative", i+1, w)
		}
	}
	return r.CheckWords()
}

// MetricsAcross is Metrics for the rows that the evaluators of all ranks have seen,
// each of which must call it.
func (e *Evaluator) MetricsAcross(c collective.Communicator) (_ Metrics, err error) {
	defer parallel.Recover(&err)
	if e.model.kind().TimeToEvent {
		return Metrics{}, fmt.Errorf("%w: a Cox model cannot be scored across ranks", solvers.ErrUnsupported)
	}
	group := ranks.Of(c)
	all := Evaluator{model: e.model}
	for _, rank := range group.Gather(float64(e.rows), float64(e.correct), float64(e.unknown), e.logLoss, e.squaredError, e.mean, e.squares) {
		rows, before := rank[0], float64(all.rows)
		all.rows += int(rows)
		all.correct += int(rank[1])
		all.unknown += int(rank[2])
		all.logLoss += rank[3]
		all.squaredError += rank[4]
		shift := rank[5] - all.mean
		share := rows / math.Max(before+rows, 1)
		all.mean += shift * share
		all.squares += rank[6] + shift*shift*before*share
	}
	if len(e.model.Classes) == 2 {
		all.roc = slices.Clone(e.roc).Pooled(group)
	}
	return all.Metrics(), nil
}
