package spec

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// checkProgram refuses the fields that say what the program's file says too. dataKey is
// that of one that concerns data, if any is set.
func (p *Problem) checkProgram(dataKey string) error {
	for _, clash := range []struct{ key, reason string }{
		{dataKey, "a program has no data and no loss"},
		{cmp.Or(keyIf(p.Q != "", "Q"), keyIf(p.C != "", "c")), "the file states the whole objective"},
		{keyIf(p.Names != "", "feature_names"), "the file names the columns"},
	} {
		if p.Program != "" && clash.key != "" {
			return dataset.Usagef("%v does not go with %v: %s", option(clash.key), option("program"), clash.reason)
		}
	}
	key := cmp.Or(keyIf(p.A != "", "A"), keyIf(p.B != "", "b"), keyIf(p.Aeq != "", "Aeq"), keyIf(p.Beq != "", "beq"),
		keyIf(p.Lower != "", "lower"), keyIf(p.Upper != "", "upper"))
	if p.Program != "" && key != "" {
		return dataset.Usagef("%v does not go with %v: the file states the rows and bounds; add to them with %v", option(key), option("program"), option("constraint"))
	}
	return nil
}

func (in *Instance) readProgram() (err error) {
	path := in.problem.Program
	if path == "" {
		return nil
	}
	in.MPS, err = in.reader.ReadProgram(path)
	if err != nil {
		return err
	}
	in.Features.SetProgram(path, in.MPS)
	in.Options.Lower = in.MPS.Lower
	in.Options.Upper = in.MPS.Upper
	in.Options.Constraints = in.MPS.Constraints
	in.Options.Quadratic, err = minimised(in.MPS)
	return textin.InFile(display.File(path), err)
}

// minimised returns the term whose minimum solves the program.
func minimised(program *mps.Program) (*objective.Quadratic, error) {
	var q mat.Matrix
	if program.Q != nil {
		q = program.Q
	}
	if !program.Maximize {
		return objective.NewQuadratic(q, program.C)
	}
	c := make([]float64, len(program.C))
	for j, v := range program.C {
		c[j] = -v
	}
	if program.Q == nil {
		return objective.NewQuadratic(nil, c)
	}
	var entries storage.Block
	if err := entries.Reserve(program.Q.NNZ()); err != nil {
		return nil, err
	}
	program.Q.DoNonZero(func(i, j int, v float64) { entries.Add(j, i, -v) })
	negated, err := entries.Assemble(len(c), len(c))
	if err != nil {
		return nil, err
	}
	return objective.NewQuadratic((*sparsemat.CSC)(negated), c)
}

// Maximises reports whether the solvers minimise the negative of the objective.
func (in *Instance) Maximises() bool { return in.MPS != nil && in.MPS.Maximize }

// Stated turns the value that a solver minimised into the objective that the user stated.
func (in *Instance) Stated(value float64) float64 {
	switch {
	case in.MPS == nil:
		return value
	case in.MPS.Maximize:
		return in.MPS.Constant - value
	}
	return in.MPS.Constant + value
}

func (in *Instance) restate(m *model.Model) {
	if in.MPS != nil {
		m.Maximized = in.MPS.Maximize
		m.Constant = in.MPS.Constant
	}
	m.Objective = in.Stated(m.Objective)
	for i := range m.Path {
		m.Path[i].Objective = in.Stated(m.Path[i].Objective)
	}
}

// SenseOf returns minimise or maximise.
func SenseOf(program *mps.Program) string {
	if program.Maximize {
		return "maximise"
	}
	return "minimise"
}

// ProgramShape counts the constraints as the file does: a range is one row.
func ProgramShape(program *mps.Program) (rows, nonzeros int) {
	names := program.RowNames
	repeats := func(i int) bool { return i > 0 && names[i] == names[i-1] }
	for i := range names {
		if !repeats(i) {
			rows++
		}
	}
	set := program.Constraints
	if a, ok := set.A.(*sparsemat.CSC); ok {
		a.DoNonZero(func(i, _ int, _ float64) {
			if !repeats(i) {
				nonzeros++
			}
		})
	}
	if aeq, ok := set.Aeq.(*sparsemat.CSC); ok {
		nonzeros += aeq.NNZ()
	}
	return rows, nonzeros
}
