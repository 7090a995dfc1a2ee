package compare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/chart"
	"github.com/sparsefit/sparsefit/solvers"
)

// accuracies are the errors to which time and epochs are reported.
var accuracies = []float64{1e-2, 1e-4, 1e-6}

// noOptimum stands in place of a time to an accuracy that cannot be measured.
const noOptimum = "no optimum"

// group is the runs of one entry at one thread count.
type group []Run

func (r *Results) groups() (groups []group) {
	for _, run := range r.Runs {
		if run.Err != nil {
			continue
		}
		if n := len(groups); n == 0 || groups[n-1][0].Entry != run.Entry || groups[n-1][0].Threads != run.Threads || groups[n-1][0].Seed >= run.Seed {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], run)
	}
	return groups
}

// spread is a median with half the range round it.
type spread struct{ median, half float64 }

func spreadOf(values []float64) spread {
	values = slices.Sorted(slices.Values(values))
	n := len(values)
	return spread{(values[(n-1)/2] + values[n/2]) / 2, (values[n-1] - values[0]) / 2}
}

func (g group) over(measure func(Run) float64) spread {
	var values []float64
	for _, run := range g {
		values = append(values, measure(run))
	}
	return spreadOf(values)
}

// toAccuracy measures the first sample within accuracy; a run without one counts as infinite.
func (r *Results) toAccuracy(g group, accuracy float64, measure func(Sample) float64) spread {
	return g.over(func(run Run) float64 {
		if s, ok := r.Reached(run, accuracy); ok {
			return measure(s)
		}
		return math.Inf(1)
	})
}

func secondsOf(s Sample) float64 { return s.Elapsed.Seconds() }
func epochsOf(s Sample) float64  { return float64(s.Epoch) }

// short writes three significant digits, without an exponent for counts.
func short(v float64) string {
	switch {
	case math.IsInf(v, 0) || math.IsNaN(v):
		return "-"
	case math.Abs(v) >= 100 && math.Abs(v) < 1e7:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

func (r *Results) timeCell(g group, accuracy float64) string {
	seconds := r.toAccuracy(g, accuracy, secondsOf)
	epochs := r.toAccuracy(g, accuracy, epochsOf).median
	switch {
	case !r.reference.resolves(accuracy):
		return noOptimum
	case math.IsInf(seconds.median, 0):
		return "-"
	case math.IsInf(seconds.half, 0):
		return fmt.Sprintf("%s ±∞ (%.0f)", short(seconds.median), epochs)
	case len(g) > 1:
		return fmt.Sprintf("%s ±%.0f%% (%.0f)", short(seconds.median), 100*seconds.half/seconds.median, epochs)
	}
	return fmt.Sprintf("%s (%.0f)", short(seconds.median), epochs)
}

func (g group) status() string {
	var statuses []string
	for _, run := range g {
		statuses = append(statuses, run.status())
	}
	slices.Sort(statuses)
	return strings.Join(slices.Compact(statuses), "/")
}

func (r *Results) errorName() string {
	if r.Convex && !r.reference.missing() {
		return "relative error"
	}
	return "kkt"
}

// errorTitle names the error in a chart's title.
func (r *Results) errorTitle() string {
	if !r.Convex || r.reference.missing() {
		return "No certified optimum: kkt"
	}
	return "Error"
}

// accuracyNotes say what the table's times are measured by.
func (r *Results) accuracyNotes(seeds int) []string {
	medians := fmt.Sprintf("Medians of %d seed(s), ± half the range", seeds)
	times := func(measure string) string {
		return fmt.Sprintf("Seconds (and epochs) to each accuracy in %s. %s; - is not reached.", measure, medians)
	}
	switch {
	case !r.Convex:
		return []string{times("kkt and violation, as the problem is not convex"),
			"No optimum can be certified: these are times to a stationary point, and the objectives may differ."}
	case r.reference.missing():
		return []string{fmt.Sprintf("There is no certified optimum, and so no time to any accuracy: %s. %s.", r.reference.whyMissing, medians)}
	}
	notes := []string{times(fmt.Sprintf("the objective's relative error from %.12g, and the violation", r.Best))}
	if scale := r.reference.scale(r.Best); scale != math.Abs(r.Best) {
		notes = append(notes, fmt.Sprintf("The optimum is 0 but for rounding, so errors are relative to %.6g.", scale))
	}
	if !r.reference.resolves(slices.Min(accuracies)) {
		notes = append(notes, fmt.Sprintf("The optimum is certified only to a relative error of %.1g, so there is no time to a finer accuracy.", r.reference.accuracy))
	}
	return notes
}

// Section sets the results out as a table and charts.
func (r *Results) Section(title string) Section {
	s := Section{Title: title, Runs: r.Runs, Table: [][]string{{"solver", "threads", "status"}}}
	for _, accuracy := range accuracies {
		s.Table[0] = append(s.Table[0], fmt.Sprintf("to 1e%d", int(math.Round(math.Log10(accuracy)))))
	}
	s.Table[0] = append(s.Table[0], "seconds", "objective", "kkt", "violation", "nonzeros")
	groups := r.groups()
	for _, g := range groups {
		row := []string{g[0].Entry, strconv.Itoa(g[0].Threads), g.status()}
		for _, accuracy := range accuracies {
			row = append(row, r.timeCell(g, accuracy))
		}
		objective := g.over(func(run Run) float64 { return run.Result.Objective })
		cell := fmt.Sprintf("%.10g", objective.median)
		if objective.half > 1e-9*math.Abs(objective.median) {
			cell += fmt.Sprintf(" ±%.1g", objective.half)
		}
		s.Table = append(s.Table, append(row, short(g.over(func(run Run) float64 { return run.Result.Elapsed.Seconds() }).median), cell,
			fmt.Sprintf("%.1g", g.over(func(run Run) float64 { return run.Result.KKT }).median),
			fmt.Sprintf("%.1g", g.over(func(run Run) float64 { return run.Result.Violation }).median),
			fmt.Sprintf("%.0f", g.over(func(run Run) float64 { return float64(run.Result.Nonzeros()) }).median)))
	}
	if len(groups) > 0 {
		s.Notes = r.accuracyNotes(len(groups[0]))
		s.charts = r.charts(groups)
	}
	for _, run := range r.Runs {
		if errors.Is(run.Err, solvers.ErrUnsupported) {
			reason, _, _ := strings.Cut(strings.TrimPrefix(run.Err.Error(), solvers.ErrUnsupported.Error()+": "), "; use atp")
			s.Notes = append(s.Notes, fmt.Sprintf("Not run: %s: %s.", run.Entry, reason))
		} else if run.Err != nil {
			s.Notes = append(s.Notes, fmt.Sprintf("Failed: %s: %v.", run.Entry, run.Err))
		}
	}
	return s
}

// namedChart is a chart with the name of its file.
type namedChart struct {
	name string
	chart.Chart
}

// charts draws the first seed of each entry, at its last thread count.
func (r *Results) charts(groups []group) []namedChart {
	const floor = 1e-12 // below this an error is rounding
	const ceiling = 1e6 // a diverging run leaves by the top, without squashing the others
	errorAxis, timeAxis := chart.Axis{Label: r.errorName(), Log: true}, chart.Axis{Label: "seconds", Log: true}
	byTime := chart.Chart{Title: r.errorTitle() + " against time", X: timeAxis, Y: errorAxis}
	byEpoch := chart.Chart{Title: r.errorTitle() + " against epochs", X: chart.Axis{Label: "epochs", Log: true}, Y: errorAxis}
	violation := chart.Chart{Title: "Violation against time", X: timeAxis, Y: chart.Axis{Label: "relative violation", Log: true}}
	speedUp := chart.Chart{Title: "Speed-up against threads", X: chart.Axis{Label: "threads", Whole: true}, Y: chart.Axis{Label: "speed-up, at equal error"}}
	constrained := false
	for style := 0; len(groups) > 0; style++ {
		count := 1
		for count < len(groups) && groups[count][0].Entry == groups[0][0].Entry {
			count++
		}
		run := groups[count-1][0]
		var seconds, epochs, errs, violations []float64
		for _, s := range run.Trace {
			seconds = append(seconds, secondsOf(s))
			epochs = append(epochs, epochsOf(s))
			errs = append(errs, min(max(r.Error(s), floor), ceiling))
			violations = append(violations, max(s.Violation, floor))
			constrained = constrained || s.Violation > 0
		}
		series := func(x, y []float64) chart.Series {
			return chart.Series{Name: run.Entry, X: x[1:], Y: y[1:], Style: style}
		}
		byTime.Series = append(byTime.Series, series(seconds, errs))
		byEpoch.Series = append(byEpoch.Series, series(epochs, errs))
		violation.Series = append(violation.Series, series(seconds, violations))
		if count > 1 && !r.reference.missing() {
			speedUp.Series = append(speedUp.Series, r.speedUp(groups[:count], style))
		}
		groups = groups[count:]
	}
	charts := []namedChart{{"error-time", byTime}, {"error-epochs", byEpoch}}
	if constrained {
		charts = append(charts, namedChart{"violation", violation})
	}
	if speedUp.Series != nil {
		charts = append(charts, namedChart{"speed-up", speedUp})
	}
	return charts
}

// speedUp compares one entry's thread counts with its least, at the tightest
// error that all of them reach.
func (r *Results) speedUp(groups []group, style int) chart.Series {
	groups = slices.SortedFunc(slices.Values(groups), func(a, b group) int { return cmp.Compare(a[0].Threads, b[0].Threads) })
	accuracy := max(slices.Min(accuracies), r.reference.accuracy)
	for _, run := range slices.Concat(groups...) {
		accuracy = max(accuracy, r.Error(run.Trace[len(run.Trace)-1]))
	}
	series := chart.Series{Name: groups[0][0].Entry, Style: style, Dots: true}
	for _, g := range groups {
		series.X = append(series.X, float64(g[0].Threads))
		series.Y = append(series.Y, r.toAccuracy(groups[0], accuracy, secondsOf).median/r.toAccuracy(g, accuracy, secondsOf).median)
	}
	return series
}
