package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/testenv"
)

// reference is a problem on public data with its optimum from outside solvers.
type reference struct {
	kind, name string
	objective  float64
	flags      []string
}

// references reads a table whose columns are kind, name, objective, source and flags.
func references(t *testing.T, file string) (all []reference) {
	table, err := os.ReadFile(testenv.Data(t, file))
	testenv.Check(t, err)
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		objective, err := strconv.ParseFloat(cells[2], 64)
		testenv.Check(t, err)
		all = append(all, reference{cells[0], cells[1], objective, shellWords(cells[4])})
	}
	return all
}

var shellWord = regexp.MustCompile(`'[^']*'|\S+`)

func shellWords(line string) (words []string) {
	for _, word := range shellWord.FindAllString(line, -1) {
		words = append(words, strings.Trim(word, "'"))
	}
	return words
}

// solve returns the objective of a run that converges.
func (r reference) solve(t *testing.T, flags string) float64 {
	t.Helper()
	command := exec.Command("fit", slices.Concat(r.flags, strings.Fields(flags), []string{"-json"})...)
	command.Dir = testenv.Data(t, "")
	output, err := command.Output()
	var summary spec.Summary
	if err != nil || json.Unmarshal(output, &summary) != nil || summary.Status != "converged" || summary.Violation > 1e-6 {
		t.Fatalf("%s %s: %v\n%s", r.name, flags, err, output)
	}
	return float64(summary.Objective)
}

func TestConvexReferences(t *testing.T) {
	t.Parallel()
	for _, r := range references(t, "reference.tsv") {
		runs := []string{"", "-tol 1e-8"}
		switch {
		case r.kind == "nonconvex":
			continue
		case slices.Contains([]string{"basis-pursuit", "dual1", "heart-svm"}, r.name):
			runs = append(runs, "-solver primaldual -tol 1e-8")
		case slices.Contains([]string{"heart-weights", "a9a-logistic", "rcv1-lasso", "cpusmall-standardized"}, r.name):
			runs = append(runs, "-solver rapgrad", "-solver rapdual")
		case r.kind == "constrained":
			runs = append(runs, "-solver atp")
		}
		for _, threads := range []string{"1", "2", "8"} {
			if r.kind == "plain" {
				runs = append(runs, "-solver asyflexa -threads "+threads, "-solver psca -threads "+threads)
			}
		}
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			for _, flags := range runs {
				testenv.Near(t, "the objective with "+flags, r.solve(t, flags), r.objective, 1e-6)
			}
		})
	}
}

// requireOptima solves the named rows of a table of references.
func requireOptima(t *testing.T, file string, names ...string) {
	all := references(t, file)
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			at := slices.IndexFunc(all, func(r reference) bool { return r.name == name })
			if at < 0 {
				t.Fatalf("%s has no such row", file)
			}
			testenv.Near(t, "the objective", all[at].solve(t, "-tol 1e-8"), all[at].objective, 1e-6)
		})
	}
}

func TestModelReferences(t *testing.T) {
	t.Parallel()
	requireOptima(t, "models.tsv", "gbsg-cox", "gbsg-cox-breslow", "gbsg-cox-nonnegative", "veteran-cox", "veteran-cox-strata",
		"veteran-poisson-offset", "iris-multinomial", "iris-semicolon-multinomial", "dna-multinomial",
		"pbc-complete-rows", "housing-quantile", "combo-median-zero-sum", "heart-hinge-l1")
}

func TestNonconvexReferences(t *testing.T) {
	t.Parallel()
	count, lower := 0, 0
	for _, r := range references(t, "reference.tsv") {
		if r.kind != "nonconvex" {
			continue
		}
		got := r.solve(t, "")
		if count++; got > r.objective*(1+1e-9) {
			t.Errorf("%s: %v is above the peers' %v", r.name, got, r.objective)
		} else if got < r.objective*(1-1e-6) {
			lower++
		}
		if r.name == "rcv1-scad" {
			r.solve(t, "-solver rapdual")
			r.solve(t, "-solver rapgrad")
		}
	}
	if 2*lower < count {
		t.Errorf("below the peers on %d of %d", lower, count)
	}
}
