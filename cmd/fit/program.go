package main

import (
	"context"
	"fmt"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/mps"
)

func (r *reader) readProgram(s *textin.Stream) (*mps.Program, error) {
	return mps.Options{MaxColumns: r.MaxColumns}.Read(context.Background(), s)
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

func programFacts(program *mps.Program) fileFacts {
	facts := fileFacts{Format: dataset.FormatMPS, Cols: len(program.C), IndexBase: 1, Name: program.Name, Sense: spec.SenseOf(program)}
	facts.Rows, facts.NNZ = spec.ProgramShape(program)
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
