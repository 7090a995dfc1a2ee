package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/model"
)

// report is text with a column of headings.
type report struct{ strings.Builder }

func (r *report) line(heading, format string, args ...any) {
	fmt.Fprintf(&r.Builder, "%-12s %s\n", heading, display.Printable(fmt.Sprintf(format, args...)))
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f s", d.Seconds()) }

func lossOf(m *model.Model) trait.Loss { return trait.LossNamed(m.Loss.Name) }

func describeTerm(t model.Term, kind string) string {
	text := t.Name + " " + kind
	if t.Name == trait.None {
		text = "no " + kind
	}
	switch {
	case t.Parameters[spec.BreslowTies] != 0:
		return text + " (Breslow's ties)"
	case trait.LossNamed(t.Name).TimeToEvent():
		return text + " (Efron's ties)"
	}
	for _, key := range slices.Sorted(maps.Keys(t.Parameters)) {
		text += fmt.Sprintf(" (%s %g)", strings.ReplaceAll(key, "_", " "), t.Parameters[key])
	}
	return text
}

func (r *fitted) print() error {
	if r.json {
		summary := r.Summary(r.printed)
		r.cluster.addTo(&summary)
		return emitJSON(summary)
	}
	var out report
	r.describeProblem(&out)
	r.describeResult(&out)
	if m := r.Model; r.HasModel() {
		shown := 8
		if m.Path != nil {
			shown = 4
			r.describePath(&out)
		}
		describeCoefficients(&out, m, shown)
	}
	return emit(out.String())
}

func (r *fitted) describeProblem(out *report) {
	m, o := r.Model, r.Options
	var parts []string
	if d := r.Data; d != nil {
		rows, cols, entries := d.Shape()
		files := ""
		if d.Files > 1 {
			files = display.Commas(d.Files) + " files, "
		}
		out.line("data", "%s: %s%s rows, %s columns, %s nonzeros", display.File(d.Path), files, display.Commas(rows), display.Commas(cols), display.Commas(entries))
		if reading := spec.DescribeTable(d); reading != nil {
			describeByKind(out, reading)
		}
		parts = append(parts, cmp.Or(r.spec.LossScale, spec.LossScaleNames[0])+" "+describeTerm(m.Loss, "loss"))
	} else if r.MPS != nil {
		rows, nonzeros := spec.ProgramShape(r.MPS)
		out.line("program", "%s: %s rows, %s columns, %s nonzeros", display.File(r.spec.Program), display.Commas(rows), display.Commas(m.Columns), display.Commas(nonzeros))
		parts = append(parts, describeObjective(r.MPS))
	} else {
		out.line("data", "none; %s variables", display.Commas(m.Columns))
	}
	add := func(present bool, text string) {
		if present {
			parts = append(parts, text)
		}
	}
	add(o.Weights != nil, "row weights")
	add(o.Offset != nil, "offset")
	add(o.Strata != nil, fmt.Sprintf("%d strata", len(m.Baselines)))
	add(o.BalanceClasses, "balanced classes")
	add(o.ClassWeights != nil, "class weights")
	add(r.spec.Q != "", "quadratic term")
	add(r.spec.C != "", "linear term")
	add(true, describeTerm(m.Penalty, "penalty"))
	add(m.Relaxed, "relaxed")
	add(r.spec.PenaltyWeights != "", "penalty weights")
	add(m.Standardized, "standardized")
	add(!m.Standardized && r.Data != nil && m.Lambda > 0, "not standardized")
	add(m.HasIntercept, "intercept")
	add(!m.HasIntercept && r.Data != nil, "no intercept")
	add(o.Lower != nil || o.Upper != nil, "bounds")
	out.line("problem", "%s", strings.Join(parts, ", "))
	if r.spec.Unpenalized != nil {
		out.line("unpenalized", "%s", display.List(r.spec.Unpenalized))
	}
	r.describeOrders(out)
	switch {
	case len(m.Classes) == 2:
		out.line("classes", "%v is positive, %v negative", m.NameOf(m.Classes[1]), m.NameOf(m.Classes[0]))
	case lossOf(m).Multiclass():
		out.line("classes", "%d, fitted together", len(m.Classes))
	case m.Classes != nil:
		out.line("classes", "%d, each against the rest", len(m.Classes))
	}
	if m.LambdaMax > 0 {
		out.line("lambda", "%.6g (%.3g of lambda max, %.6g)", m.Lambda, m.Lambda/m.LambdaMax, m.LambdaMax)
	} else if m.Penalty.Name != trait.None {
		out.line("lambda", "%.6g", m.Lambda)
	}
}

func (r *fitted) describeResult(out *report) {
	m, set := r.Model, r.Options.Constraints
	solver := strings.Join(append([]string{m.Solver}, r.spec.SolverOptions...), " ")
	if r.spec.ChoosesSolver() {
		solver += " (auto)"
	}
	solver += fmt.Sprintf(", threads %d, seed %d", cmp.Or(r.Threads, parallel.Cores(0)), r.Options.Settings.Seed)
	if m.Staleness != nil {
		solver += fmt.Sprintf("; staleness: mean %.1f steps, most %d", m.Staleness.Mean, m.Staleness.Max)
	}
	out.line("solver", "%s", solver)
	if methods := m.AllMethods(); len(methods) > 0 {
		out.line("methods", "%s", strings.Join(methods, ", "))
	}
	r.cluster.describe(out)
	out.line("status", "%s after %s epochs, at tolerance %g", m.Overall(), display.Commas(spec.TotalEpochs(m)), r.Options.Settings.Tolerance)
	out.line("objective", "%.12g", m.Objective)
	gap := ""
	if !math.IsNaN(m.Gap) {
		gap = fmt.Sprintf(", duality gap %.2g", m.Gap)
	}
	out.line("certificate", "kkt %.2g%s", m.KKT, gap)
	if !set.Empty() {
		copies, scope := 1, ""
		if lossOf(m).Multiclass() {
			copies, scope = len(m.Classes), ", in all the classes"
		}
		out.line("constraints", "%d of %d inequalities active, %d equalities%s; worst violation %.2g",
			m.ActiveRows, copies*len(set.B), copies*len(set.Beq), scope, m.Violation)
	} else if m.Violation > r.Options.Settings.Tolerance {
		out.line("constraints", "worst violation %.2g", m.Violation)
	}
	if lossOf(m).Hinge() {
		out.line("support", "%s support vectors", display.Commas(m.SupportVectors))
	}
	out.line("time", "read %s, solve %s", seconds(r.ReadTime), seconds(r.SolveTime))
	if r.Metrics != nil {
		out.line("test", "%s: %s", display.File(dataset.NameOfAll(r.spec.Test.Paths)), describeMetrics(*r.Metrics))
	}
}

// coefficient is one nonzero of one of a model's predictors.
type coefficient struct {
	class, column int
	value         float64
}

func (c coefficient) name(m *model.Model) string {
	if len(m.Predictors) > 1 {
		return fmt.Sprintf("%s, class %v", spec.FeatureName(m, c.column), display.Printable(m.NameOf(m.Classes[c.class])))
	}
	return spec.FeatureName(m, c.column)
}

// bySize returns a solution's nonzeros, largest first.
func bySize(s model.Solution) (all []coefficient) {
	for class, p := range s.Predictors {
		for k, j := range p.Columns {
			all = append(all, coefficient{class, j, p.Values[k]})
		}
	}
	slices.SortFunc(all, func(a, b coefficient) int {
		return cmp.Or(cmp.Compare(math.Abs(b.value), math.Abs(a.value)), a.class-b.class, a.column-b.column)
	})
	return all
}

func describeCoefficients(out *report, m *model.Model, shown int) {
	text := fmt.Sprintf("%s nonzero of %s coefficients", display.Commas(m.Nonzeros()), display.Commas(m.Columns*len(m.Predictors)))
	if m.HasIntercept && len(m.Predictors) == 1 {
		text += fmt.Sprintf(", intercept %.6g", m.Predictors[0].Intercept)
	}
	out.line("model", "%s", text)
	heading := "largest"
	for _, c := range bySize(m.Solution)[:min(shown, m.Nonzeros())] {
		out.line(heading, "%12.6g  %s", c.value, c.name(m))
		heading = ""
	}
}

func describeMetrics(m model.Metrics) string {
	parts := []string{display.Commas(m.Rows) + " rows"}
	for i, value := range []float64{m.Accuracy, m.AUC, m.LogLoss, m.RMSE, m.R2, m.CIndex} {
		if !math.IsNaN(value) {
			parts = append(parts, fmt.Sprintf("%s %.5g", []string{"accuracy", "auc", "log loss", "rmse", "r2", "c-index"}[i], value))
		}
	}
	return strings.Join(parts, ", ")
}

func (r *fitted) describeOrders(out *report) {
	heading := "order"
	for _, column := range slices.Sorted(maps.Keys(r.LevelOrder)) {
		out.line(heading, "%s: %s", column, naming.List(r.LevelOrder[column]))
		heading = ""
	}
}

// describeObjective returns text such as "maximise a linear objective with the constant 3".
func describeObjective(program *mps.Program) string {
	kind := "linear"
	if program.Q != nil {
		kind = "quadratic"
	}
	text := fmt.Sprintf("%s a %s objective", spec.SenseOf(program), kind)
	if program.Constant != 0 {
		text += fmt.Sprintf(" with the constant %v", program.Constant)
	}
	return text
}
