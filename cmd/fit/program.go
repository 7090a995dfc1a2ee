package main

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/compare"
	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// checkProgram refuses the flags that say what the file says too.
func (p *problemFlags) checkProgram(f *flagSet) error {
	if p.program == "" {
		return nil
	}
	for _, clash := range []struct {
		flags  []string
		reason string
	}{
		{append([]string{"data", "weights", "loss", "loss-scale", "positive", "class-weights", "standardize", "cv", "folds", "test", "export-liblinear"}, readingFlags...), "a program has no data and no loss"},
		{[]string{"Q", "c"}, "the file states the whole objective"},
		{[]string{"A", "b", "Aeq", "beq", "lower", "upper"}, "the file states the rows and bounds; add to them with -constraint"},
		{[]string{"feature-names"}, "the file names the columns"},
	} {
		if at := slices.IndexFunc(clash.flags, f.given); at >= 0 {
			return usagef("-%s does not go with -program: %s", clash.flags[at], clash.reason)
		}
	}
	return nil
}

func (r *reader) readProgram(s *textin.Stream) (*mps.Program, error) {
	return mps.Options{MaxColumns: r.MaxColumns}.Read(context.Background(), s)
}

func (p *problemFlags) loadProgram(r *reader, into *problem) error {
	if p.program == "" {
		return nil
	}
	err := r.Open(p.program, func(s *textin.Stream) (err error) {
		into.mps, err = r.readProgram(s)
		if err == nil {
			s.Warnings = append(s.Warnings, into.mps.Notes...)
		}
		return err
	})
	if err != nil {
		return err
	}
	program := into.mps
	into.features.SetProgram(p.program, program)
	into.options.Lower = program.Lower
	into.options.Upper = program.Upper
	into.options.Constraints = program.Constraints
	into.options.Quadratic, err = minimised(program)
	return textin.InFile(display.File(p.program), err)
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

func (p *problem) maximises() bool { return p.mps != nil && p.mps.Maximize }

// stated turns the value that a solver minimised into the objective that the user stated.
func (p *problem) stated(value float64) float64 {
	switch {
	case p.mps == nil:
		return value
	case p.mps.Maximize:
		return p.mps.Constant - value
	}
	return p.mps.Constant + value
}

func (p *problem) restateModel(m *model.Model) {
	if p.mps != nil {
		m.Maximized = p.mps.Maximize
		m.Constant = p.mps.Constant
	}
	m.Objective = p.stated(m.Objective)
	for i := range m.Path {
		m.Path[i].Objective = p.stated(m.Path[i].Objective)
	}
}

func (p *problem) restateRace(results *compare.Results) {
	results.Best = p.stated(results.Best)
	for i := range results.Runs {
		run := &results.Runs[i]
		run.Result.Objective = p.stated(run.Result.Objective)
		for k := range run.Trace {
			run.Trace[k].Objective = p.stated(run.Trace[k].Objective)
		}
	}
}

func senseOf(program *mps.Program) string {
	if program.Maximize {
		return "maximise"
	}
	return "minimise"
}

// describeObjective is as in: maximise a linear objective with the constant 3.
func describeObjective(program *mps.Program) string {
	kind := "linear"
	if program.Q != nil {
		kind = "quadratic"
	}
	text := fmt.Sprintf("%s a %s objective", senseOf(program), kind)
	if program.Constant != 0 {
		text += fmt.Sprintf(" with the constant %v", program.Constant)
	}
	return text
}

// programShape counts the constraints as the file does: a range is one row.
func programShape(program *mps.Program) (rows, nonzeros int) {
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

func programFacts(program *mps.Program) fileFacts {
	facts := fileFacts{Format: dataset.FormatMPS, Cols: len(program.C), IndexBase: 1, Name: program.Name, Sense: senseOf(program)}
	facts.Rows, facts.NNZ = programShape(program)
	facts.Objective = describeObjective(program)
	layout := "read as free MPS"
	if program.Fixed {
		layout = "read as fixed MPS"
	}
	equalities := len(program.Constraints.Beq)
	ranges := len(program.RowNames) - facts.Rows
	facts.Notes = []string{layout, fmt.Sprintf("%d equalities, %d inequalities, %d ranges", equalities, facts.Rows-equalities-ranges, ranges)}
	if program.Q != nil {
		facts.Notes = append(facts.Notes, fmt.Sprintf("Q has %d nonzeros", program.Q.NNZ()))
	}
	facts.Notes = append(facts.Notes, program.Notes...)
	return facts
}
