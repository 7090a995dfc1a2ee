package main

import (
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

func solverNames() []string {
	names := []string{"auto"}
	for _, s := range model.Solvers() {
		names = append(names, s.Name())
	}
	return names
}

// buildSolver returns the named solver, or auto, with KEY=VALUE settings applied.
func buildSolver(name string, auto solvers.Solver, settings []string) (solver solvers.Solver, err error) {
	index := slices.Index(solverNames(), name)
	if solver = auto; index > 0 {
		solver = model.Solvers()[index-1]
	} else if index < 0 {
		return nil, usagef("no solver %q; use one of %s", name, strings.Join(solverNames(), ", "))
	}
	for _, setting := range settings {
		if solver, err = options.Set(solver, setting); err != nil {
			return nil, usagef("solver %s: %v. See fit -solver %s -set help", solver.Name(), err, solver.Name())
		}
	}
	return solver, nil
}

// listOptions prints the options of one solver, or for auto of all.
func listOptions(name string) error {
	var text strings.Builder
	for _, s := range model.Solvers() {
		if list := options.List(s); name == s.Name() || name == "auto" {
			fmt.Fprintf(&text, "-solver %s: %d options\n", s.Name(), len(list))
			for _, option := range list {
				fmt.Fprintf(&text, "  %-44s %s\n", option.Key+"="+option.Values, option.Help)
			}
		}
	}
	if err := emit(text.String()); err != nil {
		return err
	}
	return flag.ErrHelp
}
