package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Experiment reruns one experiment of a paper, or measures one of our additions.
type Experiment struct {
	Name, Title string
	// NeedsData is true if it runs on a two-class data set of the caller's.
	NeedsData bool

	run func(*runner)
}

// Experiments returns every experiment.
func Experiments() []Experiment {
	return []Experiment{
		{Name: "atp-table1", Title: "ATP, Table 1: random against cyclic blocks, IALM and LADMM", run: atpTable1},
		{Name: "atp-table2", Title: "ATP, Table 2: time perturbation on and off", run: atpTable2},
		{Name: "atp-threads", Title: "ATP, Figure 4: speed-up against threads", run: atpThreads},
		{Name: "atp-search", Title: "ATP's search: what continuation, delay and swaps each add", run: atpSearch},
		{Name: "asyflexa-lasso", Title: "AsyFLEXA, Figure 1: the Lasso, against AsySPCD and ARock", run: asyflexaLasso},
		{Name: "asyflexa-quadratic", Title: "AsyFLEXA, Figure 2: the nonconvex quadratic, against AsySPCD and ARock", run: asyflexaQuadratic},
		{Name: "asyflexa-delay", Title: "AsyFLEXA: epochs needed by many workers, simulated", run: asyflexaDelay},
		{Name: "psca-lasso", Title: "PSCA, Figures 1 and 2: cyclic against random against serial", run: pscaLasso},
		{Name: "xu-pursuit", Title: "Xu, Figures 1 and 2: basis pursuit, blocks against one block", run: xuPursuit},
		{Name: "xu-delay", Title: "Xu, Figures 3 and 4: a quadratic program under delays 0 to 40", run: xuDelay},
		{Name: "xu-svm", Title: "Xu, Figures 5 to 7: the dual SVM, synchronous against asynchronous", NeedsData: true, run: xuSVM},
		{Name: "rapgrad-table", Title: "Lan and Yang, Table 4.1: RapGrad against SVRG and accelerated gradient", run: rapgradTable},
		{Name: "rapdual-sensing", Title: "Lan and Yang, section 4.2: compressed sensing, RapDual against ADMM", run: rapdualSensing},
	}
}

// Setup adjusts an experiment. The zero value is a size that ends within a minute.
type Setup struct {
	// Full selects the paper's size, and budgets 30 times as long.
	Full bool
	Seed uint64
	// Budget, Seeds and Threads, where set, replace those of each [Race].
	Budget  time.Duration
	Seeds   int
	Threads []int
	// X and Y are the data, for an experiment that needs them.
	X *sparsemat.CSC
	Y []float64
	// Starting, if not nil, is told of each run before it starts.
	Starting func(Run)
}

// Run runs the experiment. A size that does not fit in memory is an error. If
// ctx ends, the report so far is returned with its error.
func (e Experiment) Run(ctx context.Context, setup Setup) (*Report, error) {
	if e.run == nil || e.NeedsData && setup.X == nil {
		return nil, notice.BadOption.Errorf("the experiment %q is not one of Experiments, or needs data", e.Name)
	}
	r := &runner{Setup: setup, ctx: ctx, report: &Report{Title: e.Title}}
	e.run(r)
	if r.err != nil {
		return nil, r.err
	}
	return r.report, ctx.Err()
}

// runner is an experiment in progress. After an error its races run nothing.
type runner struct {
	Setup
	ctx    context.Context
	report *Report
	err    error
}

func pick[T any](r *runner, small, full T) T {
	if r.Full {
		return full
	}
	return small
}

// race generates a problem, with a budget in seconds for the default size.
func (r *runner) race(generator string, size instance.Size, budget float64) Race {
	race := r.raceOn(solvers.Problem{}, budget)
	if r.err != nil || r.ctx.Err() != nil {
		return race
	}
	size.Seed += r.Seed
	in, err := instance.Generate(generator, size)
	if err == nil {
		race.Problem, err = in.Problem()
	}
	r.err = err
	if err == nil && !math.IsNaN(in.Optimum) {
		race.Optimum = &in.Optimum
	}
	return race
}

func (r *runner) raceOn(p solvers.Problem, budget float64) Race {
	return Race{Problem: p, Threads: r.Threads, Seeds: r.Seeds, Starting: r.Starting, Settings: solvers.Settings{Seed: r.Seed},
		Budget: cmp.Or(r.Budget, time.Duration(pick(r, 1, 30)*int(budget*float64(time.Second))))}
}

func (r *runner) run(race Race, entries ...Entry) *Results {
	race.Entries = entries
	if r.err != nil {
		return &Results{}
	}
	results, _ := race.Run(r.ctx) // Experiment.Run reports the context's end
	return results
}

func (r *runner) add(s Section, notes ...string) {
	s.Notes = append(s.Notes, notes...)
	r.report.Sections = append(r.report.Sections, s)
}

// scaling sets a race's thread counts to 1, 2, 4, … up to all cores.
func (r *runner) scaling(race Race) Race {
	if race.Threads == nil {
		for count := 1; count < parallel.Cores(0); count *= 2 {
			race.Threads = append(race.Threads, count)
		}
		race.Threads = append(race.Threads, parallel.Cores(0))
	}
	return race
}

// addRow adds a row with a cell for each entry of a race, and keeps its runs.
func (s *Section) addRow(label string, results *Results, entries []Entry, cell func(group) string) {
	if len(results.Runs) == 0 {
		return
	}
	row := []string{label}
	for _, entry := range entries {
		text := "-"
		for _, g := range results.groups() {
			if g[0].Entry == entry.Name {
				text = cell(g)
			}
		}
		row = append(row, text)
	}
	s.Table = append(s.Table, row)
	for _, run := range results.Runs {
		run.Entry += ", " + label
		s.Runs = append(s.Runs, run)
	}
}

// newTable starts a section with a column for each entry.
func newTable(title, corner string, entries []Entry) Section {
	headings := []string{corner}
	for _, entry := range entries {
		headings = append(headings, entry.Name)
	}
	return Section{Title: title, Table: [][]string{headings}}
}

// epochsCell gives the epochs to an accuracy, or says how the runs fell short.
func (r *Results) epochsCell(accuracy float64) func(group) string {
	return func(g group) string {
		if !r.reference.resolves(accuracy) {
			return noOptimum
		}
		if epochs := r.toAccuracy(g, accuracy, epochsOf).median; !math.IsInf(epochs, 0) {
			return fmt.Sprintf("%.0f", epochs)
		} else if g.status() == "diverged" {
			return "diverges"
		}
		last := g[0].Trace[len(g[0].Trace)-1]
		return fmt.Sprintf(">%d [%.0e]", last.Epoch, r.Error(last))
	}
}

const shortfallNote = ">N [e] is a run that ended after N epochs, by its budget or its limit, with error e."
