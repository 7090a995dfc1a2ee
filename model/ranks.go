package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/psca"
)

// Under Options.Ranks a plan's x, y and weights are this rank's rows. Whatever else it
// holds is of all the rows, and the same on every rank.

// CheckDistributed returns an error that wraps solvers.ErrUnsupported unless a fit
// with these options can be divided among ranks. It needs no data.
func (o Options) CheckDistributed() error {
	var refused string
	switch loss := trait.OfLoss(o.Loss); {
	case !loss.Smooth() || loss.Shape == trait.RiskSets:
		refused = "the " + loss.Name + " loss; use squared, logistic, multinomial, poisson, huber or squared-hinge"
	case o.Quadratic != nil:
		refused = "a quadratic or linear term"
	case !runsOnEngine(o.Solver):
		refused = "this solver or preset; use the default preset of bcd, atp, asyflexa or psca"
	default:
		return nil
	}
	return fmt.Errorf("%w: a fit across ranks does not take %s", solvers.ErrUnsupported, refused)
}

func runsOnEngine(solver solvers.Solver) bool {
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
func (p *plan) joinRanks(own error) error {
	p.rows = len(p.y)
	if p.ranks == nil {
		return own
	}
	if own == nil {
		own = p.checkShare()
	}
	if err := p.ranks.AgreeOnRows(own); err != nil {
		return err
	}
	o := &p.options
	p.rows = 0
	var weighted, offset bool
	for _, rank := range p.ranks.Gather(float64(len(p.y)), ranks.Flag(o.Weights != nil), ranks.Flag(o.Offset != nil)) {
		p.rows += int(rank[0])
		weighted = weighted || rank[1] > 0
		offset = offset || rank[2] > 0
	}
	if weighted && o.Weights == nil {
		o.Weights = slices.Repeat([]float64{1}, len(p.y))
	}
	if offset && o.Offset == nil {
		o.Offset = make([]float64, len(p.y))
	}
	if p.rows == 0 {
		return notice.BadSize.Errorf("the data has no rows")
	}
	return o.CheckDistributed()
}

// checkShare finds the faults in a rank's rows that would otherwise be met there alone.
func (p *plan) checkShare() error {
	if p.x == nil {
		return notice.BadOption.Errorf("a fit across ranks needs a data matrix on each, if only one of no rows")
	}
	if weights := p.options.Weights; weights != nil && len(weights) != len(p.y) {
		return notice.BadSize.Errorf("the data has %d rows but there are %d weights", len(p.y), len(weights))
	}
	for i, w := range p.options.Weights {
		if !(w >= 0 && finite(w)) {
			return notice.BadValue.Errorf("the weight of row %d is %v; weights must be finite and not negative", i+1, w)
		}
	}
	return p.checkWords()
}

// allLabels is distinct for the rows of all ranks.
func (p *plan) allLabels(limit int) []float64 {
	own := distinct(p.y, limit)
	if p.ranks == nil {
		return own
	}
	if p.ranks.Any(own == nil && len(p.y) > 0) {
		return nil
	}
	return distinct(p.ranks.Union(own), limit)
}

// allWeightsUsable is usableWeights for the rows of all ranks.
func (p *plan) allWeightsUsable() bool {
	weights := p.options.Weights
	if p.ranks == nil || weights == nil {
		return usableWeights(weights, len(p.y))
	}
	return p.ranks.Total(floats.Sum(weights)) > 0
}

// allTypicalRange is typicalRange on the rank that has most rows.
func (p *plan) allTypicalRange() (least, largest float64) {
	least, largest = p.typicalRange()
	most := -1.0
	for _, rank := range p.ranks.Gather(float64(len(p.y)), least, largest) {
		if rank[0] > most {
			most, least, largest = rank[0], rank[1], rank[2]
		}
	}
	return least, largest
}

// pooled returns the scores of all ranks' rows, which are exact while each has no
// more than its share of mostRanks. The result is yet to be merged.
func (r scoreRanks) pooled(group *ranks.Group) scoreRanks {
	if group == nil {
		return r
	}
	r = r.merged(0)
	if room := mostRanks / group.Size(); group.Total(float64(len(r))) > mostRanks && len(r) > room {
		weight := 0.0
		for _, at := range r {
			weight += at.positives + at.negatives
		}
		r = r.merged(2 * weight / float64(room)) // no two neighbours are then within that together
	}
	const fields = 3
	own := make([]float64, 0, fields*len(r))
	for _, at := range r {
		own = append(own, at.score, at.positives, at.negatives)
	}
	var all scoreRanks
	for at := range slices.Chunk(slices.Concat(group.GatherLists(own)...), fields) {
		all = append(all, rank{score: at[0], positives: at[1], negatives: at[2]})
	}
	return all
}

// MetricsAcross is Metrics for the rows that the evaluators of all ranks have seen,
// each of which must call it.
func (e *Evaluator) MetricsAcross(c collective.Communicator) (_ Metrics, err error) {
	defer parallel.Recover(&err)
	if e.model.Loss.Name == coxLoss {
		return Metrics{}, fmt.Errorf("%w: a Cox model cannot be scored across ranks", solvers.ErrUnsupported)
	}
	group := ranks.Of(c)
	all := Evaluator{model: e.model}
	for _, rank := range group.Gather(float64(e.rows), float64(e.correct), float64(e.unknown), e.logLoss, e.squaredError, e.mean, e.spread) {
		rows, before := rank[0], float64(all.rows)
		all.rows += int(rows)
		all.correct += int(rank[1])
		all.unknown += int(rank[2])
		all.logLoss += rank[3]
		all.squaredError += rank[4]
		shift := rank[5] - all.mean
		share := rows / math.Max(before+rows, 1)
		all.mean += shift * share
		all.spread += rank[6] + shift*shift*before*share
	}
	if len(e.model.Classes) == 2 {
		all.ranks = slices.Clone(e.ranks).pooled(group)
	}
	return all.Metrics(), nil
}
