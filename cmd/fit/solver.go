package main

import (
	"flag"
	"fmt"
	"strings"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/model"
)

// listOptions prints the options of one solver, or for auto of all.
func listOptions(name string) error {
	var text strings.Builder
	for _, s := range model.Solvers() {
		if list := options.List(s); name == s.Name() || name == spec.AutoSolver {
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
