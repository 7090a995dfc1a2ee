package compare_test

import (
	"context"
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sparsefit/sparsefit/compare"
	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/baseline"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/psca"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// misbehaving is a solver that panics, or claims that x = 0 is the answer, or runs until it is stopped.
type misbehaving string

func (m misbehaving) Name() string { return string(m) }

func (m misbehaving) Solve(ctx context.Context, p solvers.Problem, _ solvers.Settings) (solvers.Result, error) {
	dim, err := p.Dim()
	result := solvers.Result{Point: solvers.Point{X: make([]float64, dim)}, Status: solvers.Converged}
	switch m {
	case "panics":
		panic("out of order")
	case "hangs":
		<-ctx.Done()
		result.Status = solvers.Interrupted
	}
	return result, err
}

func TestEveryEndIsARow(t *testing.T) {
	in, err := instance.Generate("nesterov", instance.Size{Rows: 30, Cols: 80, Correlation: 0.99})
	testenv.Check(t, err)
	p, err := in.Problem()
	testenv.Check(t, err)
	const awkward = `=<script>"a,b"&`
	race := compare.Race{Problem: p, Threads: []int{1, 2}, Seeds: 2, Budget: time.Minute, Entries: []compare.Entry{{awkward, bcd.Solver{}},
		{"unsafe", psca.Solver{Preset: solvers.Paper}}, {"admm", baseline.ADMM{}}, {"lies", misbehaving("lies")}, {"panics", misbehaving("panics")}}}
	results, err := race.Run(t.Context())
	testenv.Check(t, err)
	testenv.Near(t, "the best objective", results.Best, in.Optimum, 1e-8)
	race.Entries, race.Budget = []compare.Entry{{"hangs", misbehaving("hangs")}}, time.Millisecond
	stopped, err := race.Run(t.Context())
	testenv.Check(t, err)
	results.Runs = append(results.Runs, stopped.Runs...)

	var text strings.Builder
	report, dir := compare.Report{Title: awkward, About: []string{awkward}, Sections: []compare.Section{results.Section("")}}, t.TempDir()
	testenv.Check(t, report.WriteText(&text))
	for _, want := range []string{awkward + " 2 converged", "unsafe 1 diverged", "lies 1 stalled - - -", "hangs 2 limit", "Not run: admm", "Failed: panics"} {
		if !strings.Contains(strings.Join(strings.Fields(text.String()), " "), want) {
			t.Errorf("no %q in\n%s", want, text.String())
		}
	}
	testenv.Check(t, report.WriteDir(dir))
	for _, name := range []string{"index.html", "error-time.svg", "error-epochs.svg", "speed-up.svg"} {
		if content, err := os.ReadFile(filepath.Join(dir, name)); err != nil || strings.Contains(string(content), "<script") || !strings.Contains(string(content), "&lt;script") {
			t.Errorf("%s does not hold the name as text: %v", name, err)
		}
	}
	traces, err := os.ReadFile(filepath.Join(dir, "traces.csv"))
	testenv.Check(t, err)
	if rows, err := csv.NewReader(strings.NewReader(string(traces))).ReadAll(); err != nil || rows[1][0] != "'"+awkward {
		t.Errorf("the traces begin %.80q, %v", traces, err)
	}
}

// With next to no time each experiment must still give its whole table.
func TestExperimentsRun(t *testing.T) {
	in, err := instance.Generate("sparse-logistic", instance.Size{Rows: 200, Cols: 100})
	testenv.Check(t, err)
	x, err := sparsemat.FromMatrix(in.X)
	testenv.Check(t, err)
	for _, e := range compare.Experiments() {
		report, err := e.Run(t.Context(), compare.Setup{Budget: time.Millisecond, Seeds: 1, Threads: []int{2}, X: x, Y: in.Y})
		testenv.Check(t, err)
		for _, s := range report.Sections {
			if last := s.Table[len(s.Table)-1]; len(s.Table) < 3 || len(last) != len(s.Table[0]) || strings.Contains(strings.Join(s.Notes, ""), "Failed") {
				t.Errorf("%s: %v %v", e.Name, s.Table, s.Notes)
			}
		}
	}
}
