package survival

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// Only the order of the times and their ties count, and whole numbers have those exactly.
func TestTiesDoNotDependOnRoundingOrUnits(t *testing.T) {
	random := testenv.NewRand(1)
	difference := func(time float64) float64 {
		start := 20 + 2000*random.Float64() // of several exponents, so that the errors differ
		return start + time/10 - start
	}
	for name, restate := range map[string]func(float64) float64{
		"differences of dates": difference,
		"in a tiny unit":       func(time float64) float64 { return 1e-12 * difference(time) },
		"in a huge unit":       func(time float64) float64 { return 1e9 * math.Pi * difference(time) },
		"round zero":           func(time float64) float64 { return difference(time) - 0.3 },
		"seconds since 1970":   func(time float64) float64 { return 1.7e9 + time },
		"milliseconds a year apart": func(time float64) float64 {
			return 1.7e9 + 3e7*math.Floor(time/10) + time/1000
		},
		"seconds in days":  func(time float64) float64 { return (1.7e9 + time) / 86400 },
		"long durations":   func(time float64) float64 { return 1e9*math.Floor(time/10) + time },
		"over many orders": func(time float64) float64 { return math.Exp(time - 50) },
	} {
		exact, scores := drawSample(testenv.NewRand(2), 200)
		rounded := exact
		rounded.Times = nil
		for _, time := range exact.Times {
			rounded.Times = append(rounded.Times, restate(time))
		}
		given := slices.Clone(rounded.Times)
		want, got := NewRiskSets(exact, false, 1), NewRiskSets(rounded, false, 1)
		testenv.Near(t, name+": the loss", got.NewLikelihood().Evaluate(scores), want.NewLikelihood().Evaluate(scores), 1e-13)
		testenv.Near(t, name+": the concordance", got.Concordance(scores), want.Concordance(scores), 1e-13)
		if !slices.Equal(rounded.Times, given) {
			t.Errorf("%s: the caller's times were changed", name)
		}
	}
}
