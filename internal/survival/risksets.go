// Package survival is the arithmetic of the Cox model: the partial likelihood
// with its derivatives, the baseline hazard, and the concordance index.
//
// The loss is a sum with one term for each event: the logarithm of the total
// risk w·exp(z) of the rows still under observation, less the event's score z.
// Among m events at one time, Breslow's rule gives each the whole total, and
// Efron's takes l/m of the tied rows' risk off term l. After one sort, everything
// but the concordance takes time linear in the rows.
package survival

import (
	"cmp"
	"math"
	"slices"
)

// Sample is the observations. Each slice has an entry for each row.
type Sample struct {
	Times   []float64
	Events  []bool    // nil means that no row is censored
	Strata  []int     // nil means one stratum
	Weights []float64 // nil means all 1
}

func (s Sample) event(i int32) bool { return s.Events == nil || s.Events[i] }

func (s Sample) stratum(i int32) int {
	if s.Strata == nil {
		return 0
	}
	return s.Strata[i]
}

func (s Sample) weight(i int32) float64 {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[i]
}

// sortKey orders rows by stratum and then latest first. At one time the censored
// rows come before the events.
type sortKey struct {
	stratum    int
	time       float64
	event, row int32
}

func compareKeys(a, b sortKey) int {
	switch {
	case a.stratum != b.stratum:
		return cmp.Compare(a.stratum, b.stratum)
	case a.time != b.time:
		return cmp.Compare(b.time, a.time)
	}
	return cmp.Or(cmp.Compare(a.event, b.event), cmp.Compare(a.row, b.row))
}

// sorted returns the rows with weight in order, and the times with those that differ
// by rounding made equal. Rows without weight count for that, so that every fold
// has the same ties.
func (s Sample) sorted() (order []int32, times []float64) {
	keys := make([]sortKey, len(s.Times))
	for i := range int32(len(keys)) {
		keys[i] = sortKey{stratum: s.stratum(i), time: s.Times[i], row: i}
		if s.event(i) {
			keys[i].event = 1
		}
	}
	slices.SortFunc(keys, compareKeys)
	times = s.tie(keys)
	order = make([]int32, 0, len(keys))
	for _, k := range keys {
		if s.weight(k.row) != 0 {
			order = append(order, k.row)
		}
	}
	return order, times
}

// tie gives each of the sorted keys the earliest time that is tied with its own,
// keeps them sorted, and returns their times by row.
func (s Sample) tie(keys []sortKey) []float64 {
	times := make([]float64, len(keys))
	for at, k := range keys {
		times[len(keys)-1-at] = k.time
	}
	slices.Sort(times) // without strata they are in order already
	earlier := nearTies(times)
	if len(earlier) == 0 {
		return s.Times
	}
	for at, k := range keys {
		if time, tied := earlier[k.time]; tied {
			keys[at].time = time
		}
		times[k.row] = keys[at].time
	}
	for from := 0; from < len(keys); {
		to := from + 1
		for to < len(keys) && keys[to].time == keys[from].time && keys[to].stratum == keys[from].stratum {
			to++
		}
		slices.SortFunc(keys[from:to], compareKeys)
		from = to
	}
	return times
}

// eventTime is a time at which a stratum has events. The places [from, to) hold the
// rows that are at risk then and at no later event time, and [events, to) the events.
type eventTime struct {
	from, events, to int32
	latest           bool    // of its stratum
	weight           float64 // of the events
}

// RiskSets is a sample in the order in which its risk sets grow. It never changes.
type RiskSets struct {
	sample     Sample
	breslow    bool
	order      []int32   // the row at each place; a row that is never at risk has none
	weights    []float64 // by place, relative to the largest
	eventTimes []eventTime
	// slots has, for each place, twice the number of its event time, plus 1 for an event.
	slots       []uint32
	stratumEnds []int32 // the place after each stratum
	// factor turns sums in those relative weights into the loss, and constant is
	// what they leave out of its logarithms.
	factor, constant float64
}

// BytesOfRow bounds the memory of a RiskSets, or of a Likelihood, for each row.
const BytesOfRow = 96

// NewRiskSets sorts a sample, which it shares. The loss is scale times minus the
// log partial likelihood. Times that are equal but for [Rounding] are tied.
func NewRiskSets(sample Sample, breslow bool, scale float64) *RiskSets {
	order, times := sample.sorted()
	sample.Times = times
	r := &RiskSets{sample: sample, breslow: breslow}
	r.findEventTimes(order)
	r.findSlots()
	largest := 0.0
	for _, i := range r.order {
		largest = max(largest, sample.weight(i))
	}
	r.weights = make([]float64, len(r.order))
	for at, i := range r.order {
		r.weights[at] = sample.weight(i) / largest
	}
	r.factor = scale * largest
	logLargest := math.Log(largest)
	for t := range r.eventTimes {
		m := &r.eventTimes[t]
		for _, w := range r.weights[m.events:m.to] {
			m.weight += w
		}
		r.constant += r.factor * m.weight * logLargest
	}
	return r
}

func (r *RiskSets) findEventTimes(sorted []int32) {
	s := r.sample
	r.order = make([]int32, 0, len(sorted))
	waiting := 0 // the first of the rows that belong to no event time yet
	latest := true
	for at := 0; at < len(sorted); {
		i := sorted[at]
		if s.stratum(i) != s.stratum(sorted[waiting]) {
			waiting = at
		}
		if !s.event(i) {
			at++
			continue
		}
		end := at + 1
		for end < len(sorted) && s.stratum(sorted[end]) == s.stratum(i) && s.Times[sorted[end]] == s.Times[i] {
			end++
		}
		from := len(r.order)
		if from > 0 {
			latest = s.stratum(r.order[from-1]) != s.stratum(i)
		}
		r.order = append(r.order, sorted[waiting:end]...)
		r.eventTimes = append(r.eventTimes, eventTime{from: int32(from), events: int32(from + at - waiting), to: int32(len(r.order)), latest: latest})
		waiting = end
		at = end
	}
}

func (r *RiskSets) findSlots() {
	r.slots = make([]uint32, len(r.order))
	for t, m := range r.eventTimes {
		for at := m.from; at < m.to; at++ {
			r.slots[at] = 2 * uint32(t)
			if at >= m.events {
				r.slots[at]++
			}
		}
		if t+1 == len(r.eventTimes) || r.eventTimes[t+1].latest {
			r.stratumEnds = append(r.stratumEnds, m.to)
		}
	}
}

// EventTimes returns how many different times have events, counted in each stratum.
func (r *RiskSets) EventTimes() int { return len(r.eventTimes) }

// Strata returns, for each stratum with an event, the rows that are ever at risk.
func (r *RiskSets) Strata() (strata [][]int32) {
	var from int32
	for _, to := range r.stratumEnds {
		strata = append(strata, r.order[from:to])
		from = to
	}
	return strata
}

// terms returns how many different terms an event time has in the loss.
func (r *RiskSets) terms(m eventTime) int {
	if r.breslow {
		return 1
	}
	return int(m.to - m.events)
}

// Least returns the infimum of the loss, where each event outweighs all that outlive it.
func (r *RiskSets) Least() float64 {
	sum := 0.0
	for _, m := range r.eventTimes {
		terms := float64(r.terms(m))
		for left := terms; left > 0; left-- {
			sum += m.weight / terms * math.Log(m.weight*left/terms)
		}
	}
	return r.factor*sum + r.constant
}

// Ordered reports whether no event scores below a row at risk with it, and some
// event scores above one. The loss then falls for ever along the scores. If
// strictly is set, each event must score above all the others.
func (r *RiskSets) Ordered(score func(row int) float64, strictly bool) bool {
	var lowest, highest float64
	differ := false
	for _, m := range r.eventTimes {
		if m.latest {
			lowest, highest = math.Inf(1), math.Inf(-1)
		}
		for _, i := range r.order[m.from : m.to-1] {
			lowest = min(lowest, score(int(i)))
			highest = max(highest, score(int(i)))
		}
		own := score(int(r.order[m.to-1]))
		if !(own >= highest) || strictly && own == highest {
			return false
		}
		for _, i := range r.order[m.events:m.to] {
			if score(int(i)) != own {
				return false
			}
		}
		differ = differ || lowest < own
		lowest = min(lowest, own)
		highest = own
	}
	return differ
}
