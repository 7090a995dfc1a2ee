package survival

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Periods is a bound on the Hessian that a sparse column can afford.
//
// Along a change u in the scores, the curvature is Σ expected·u² less, for each
// term, its weight times the square of its mean of u over the risk set. Those means
// drift slowly from one event time to the next. Pooling them over a period of several
// event times subtracts a little less, and leaves one number for each period.
type Periods struct {
	rows    []periodRow
	periods []period
	// order is the row at each place, and own and risk are those of rows, by place.
	order     []int32
	own, risk []float64
}

// periodRow places a row in the latest period in which it is at risk.
type periodRow struct {
	period int32
	// own is what a unit of u adds to that period's pooled mean, and risk what it
	// adds to the risk that all earlier periods hold.
	own, risk float64
}

type period struct {
	earliest int32   // the last period of its stratum
	end      int32   // the place after its rows
	decay    float64 // converts the risk of later periods to this one's units
	hazard   float64 // what a unit of that risk adds to the pooled mean
}

// eachPeriod cuts the strata into runs of at most length event times.
func (r *RiskSets) eachPeriod(length int, visit func(from, to int)) {
	from := 0
	for to := 1; to <= len(r.eventTimes); to++ {
		if to == len(r.eventTimes) || r.eventTimes[to].latest || to-from == length {
			visit(from, to)
			from = to
		}
	}
}

// PeriodLength halves length until the bound overstates the curvature along u
// by no more than the given share of it, or until it is shortest.
func (l *Likelihood) PeriodLength(u, expected []float64, length, shortest int, share float64) int {
	r := l.sets
	if length <= shortest {
		return shortest
	}
	sums := make([]float64, len(r.eventTimes))
	l.riskSums(u, func(t int, others, tied float64) {
		sums[t] = l.sums[t].hazard*others + l.sums[t].tiedHazard*tied
	})
	pooled := func(length int) (squares float64) {
		r.eachPeriod(length, func(from, to int) {
			var sum, weight float64
			for t := from; t < to; t++ {
				sum += sums[t]
				weight += r.eventTimes[t].weight
			}
			squares += r.factor * sum * sum / weight
		})
		return squares
	}
	_, whole := kernel.WeightedMoments(u, expected, 0)
	finest := pooled(1)
	const rounding = 1e-12
	allowed := max(share*(whole-finest), rounding*whole)
	for length > shortest && finest-pooled(length) > allowed {
		length = max(length/2, shortest)
	}
	return length
}

// Pool sets p to the bound with periods of the given number of event times.
func (l *Likelihood) Pool(p *Periods, length int) {
	r := l.sets
	p.rows = buffer.Zeros(p.rows, len(r.sample.Times))
	p.periods = p.periods[:0]
	p.order = r.order
	p.own = buffer.Resize(p.own, len(r.order))
	p.risk = buffer.Resize(p.risk, len(r.order))
	r.eachPeriod(length, func(from, to int) { l.addPeriod(p, from, to) })
	earliest := int32(len(p.periods) - 1)
	for b := range slices.Backward(p.periods) {
		latest := p.periods[b].earliest != 0
		p.periods[b].earliest = earliest
		if latest {
			earliest = int32(b - 1)
		}
	}
}

// addPeriod marks a stratum's latest period by an earliest that is not 0.
func (l *Likelihood) addPeriod(p *Periods, from, to int) {
	r := l.sets
	weight := 0.0
	for _, m := range r.eventTimes[from:to] {
		weight += m.weight
	}
	scale := math.Sqrt(r.factor / weight)
	earlier := 0.0 // the period's hazard before the event time, in the event time's units
	decay := 1.0   // from those units to the period's, which are its earliest event time's
	for t := to - 1; t >= from; t-- {
		m, s := r.eventTimes[t], &l.sums[t]
		for at := m.from; at < m.to; at++ {
			hazard := s.hazard
			if at >= m.events {
				hazard = s.tiedHazard
			}
			p.own[at] = scale * l.risk[at] * (earlier + hazard)
			p.risk[at] = l.risk[at] * decay
			p.rows[r.order[at]] = periodRow{period: int32(len(p.periods)), own: p.own[at], risk: p.risk[at]}
		}
		earlier = (earlier + s.hazard) * s.decay
		decay *= s.decay
	}
	added := period{end: r.eventTimes[to-1].to, decay: decay, hazard: scale * earlier}
	if r.eventTimes[from].latest {
		added.earliest = 1
	}
	p.periods = append(p.periods, added)
}

// Count returns the number of periods.
func (p *Periods) Count() int { return len(p.periods) }

// Pooler finds the pooled means of columns, on one goroutine.
type Pooler struct {
	sums    []struct{ own, risk float64 } // all 0 between columns
	touched []int32
}

// Means returns a column's pooled means, scaled so that the bound on the curvature
// is Σ expected·column² less their squares. It may use the memory of reuse.
func (o *Pooler) Means(p *Periods, column, reuse kernel.Column) kernel.Column {
	o.sums = buffer.Resize(o.sums, len(p.periods))
	const longerBy = 8 // than the column, where the periods are too many to pass over
	if len(p.periods) > longerBy*len(column.Value) && int(p.periods[0].earliest) < len(p.periods)-1 {
		return o.sparseMeans(p, column, reuse)
	}
	o.gather(p, column)
	means := kernel.Column{Value: buffer.Resize(reuse.Value, len(p.periods))}
	o.scan(p, 0, means.Value)
	return means
}

func (o *Pooler) gather(p *Periods, column kernel.Column) {
	if column.Index == nil && len(column.Value) > 0 {
		o.gatherFull(p, column.Value)
		return
	}
	for n, v := range column.Value {
		row := &p.rows[column.Row(n)]
		sum := &o.sums[row.period]
		sum.own += v * row.own
		sum.risk += v * row.risk
	}
}

// gatherFull goes period by period, so that no sum waits for its last value in memory.
func (o *Pooler) gatherFull(p *Periods, values []float64) {
	from := int32(0)
	for b, period := range p.periods {
		var own, risk float64
		owns, risks := p.own[from:period.end], p.risk[from:period.end]
		for n, i := range p.order[from:period.end] {
			own += values[i] * owns[n]
			risk += values[i] * risks[n]
		}
		o.sums[b].own, o.sums[b].risk = own, risk
		from = period.end
	}
}

// scan writes the means of the periods from first on, and clears their sums.
func (o *Pooler) scan(p *Periods, first int, means []float64) {
	later := 0.0
	for n := range means {
		sum, period := &o.sums[first+n], &p.periods[first+n]
		means[n] = sum.own + later*period.hazard
		later = later*period.decay + sum.risk
		sum.own, sum.risk = 0, 0
	}
}

// sparseMeans leaves out the strata that a column has no entry in.
func (o *Pooler) sparseMeans(p *Periods, column, reuse kernel.Column) kernel.Column {
	o.gather(p, column)
	o.touched = o.touched[:0]
	for n := range column.Value {
		o.touched = append(o.touched, p.rows[column.Row(n)].period)
	}
	slices.Sort(o.touched)
	means := kernel.Column{Index: reuse.Index[:0], Value: reuse.Value[:0]}
	next := int32(0)
	for _, first := range o.touched {
		if first < next {
			continue
		}
		done := len(means.Value)
		for next = first; next <= p.periods[first].earliest; next++ {
			means.Index = append(means.Index, next)
			means.Value = append(means.Value, 0)
		}
		o.scan(p, int(first), means.Value[done:])
	}
	return means
}
