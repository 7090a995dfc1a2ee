package survival

import "math"

// Rounding tells times that differ by rounding alone from those that differ in
// truth. A time is often the difference of two ages or dates, and has their error.
//
// The limit is that of R's coxph, which is a share of the mean time, with two
// changes. It has no absolute part, so the unit does not matter. And it shrinks
// with the times' spread, so neither does their origin.
type Rounding struct {
	limit       float64 // on the difference
	reachesZero bool
}

const (
	tieShare = 0x1p-26 // the root of the machine epsilon
	// lastDigits is the relative error of a few operations.
	lastDigits = 0x1p-51
	// ownShare keeps the short times of a skewed sample apart: they are tied only
	// within this share of their own size.
	ownShare = 1e-6
	// earliestTimestamp is 1973, in seconds since 1970.
	earliestTimestamp = 1e8
)

// RoundingOf returns the rounding of some times, which must ascend.
func RoundingOf(times []float64) Rounding {
	if len(times) == 0 {
		return Rounding{}
	}
	const outlierOneIn = 20
	outliers := len(times) / outlierOneIn
	low, high := times[outliers], times[len(times)-1-outliers]
	spread := high - low
	r := Rounding{limit: lastDigits * math.Abs(high), reachesZero: times[0] <= 0}
	if low > max(earliestTimestamp, spread) {
		return r // timestamps are no differences, so all their digits count
	}
	scale := 0.0
	for _, time := range times {
		scale += math.Abs(time) / float64(len(times))
	}
	if spread > tieShare*scale {
		scale = min(scale, spread)
	}
	r.limit = max(r.limit, tieShare*scale)
	return r
}

// Tied reports whether two times are equal but for rounding. Two different whole
// numbers never are.
func (r Rounding) Tied(a, b float64) bool {
	gap := math.Abs(a - b)
	if !(gap <= r.limit) || a == math.Trunc(a) && b == math.Trunc(b) {
		return a == b
	}
	size := max(math.Abs(a), math.Abs(b))
	return gap <= ownShare*size || r.reachesZero && size <= r.limit
}

// nearTies maps each of some ascending times that is tied with an earlier one to that.
func nearTies(times []float64) map[float64]float64 {
	rounding := RoundingOf(times)
	earlier := map[float64]float64{}
	first := math.Inf(-1) // of the latest tie, which so cannot grow link by link
	for _, time := range times {
		switch {
		case time == first:
		case rounding.Tied(first, time):
			earlier[time] = first
		default:
			first = time
		}
	}
	return earlier
}
