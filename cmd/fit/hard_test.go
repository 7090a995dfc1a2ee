package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/mps"
)

// Long chains of constraints, the hinge loss on raw columns, and awkward scales.
func TestHardReferences(t *testing.T) {
	t.Parallel()
	for _, r := range references(t, "hard.tsv") {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			for flags, accuracy := range map[string]float64{"": 1e-4, "-tol 1e-8": 1e-6} {
				if got := r.solve(t, flags); !(math.Abs(got-r.objective) <= accuracy*r.objective) {
					t.Errorf("the objective with %q is %v, want %v", flags, got, r.objective)
				}
			}
		})
	}
}

// The larger programs are left to the thorough run.
func TestPublicPrograms(t *testing.T) {
	t.Parallel()
	const quickEntries = 6000
	table, err := os.ReadFile(testenv.Data(t, "programs/optima.tsv"))
	testenv.Check(t, err)
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		t.Run(cells[0], func(t *testing.T) {
			t.Parallel()
			file := testenv.Data(t, filepath.Join("programs", cells[0]))
			program, err := mps.ReadFile(file)
			testenv.Check(t, err)
			if _, entries := spec.ProgramShape(program); entries > quickEntries && !testenv.Thorough() {
				t.Skip("a large program")
			}
			checkVerdict(t, file, cells[1], program.Constant)
		})
	}
}

func checkVerdict(t *testing.T, file, answer string, constant float64) {
	const accuracy = 1e-5
	output, _ := exec.Command("fit", "-program", file, "-json").Output() // the summary tells more than the exit code
	var summary spec.Summary
	testenv.Check(t, json.Unmarshal(output, &summary))
	if answer == "infeasible" {
		if summary.Status != "infeasible" {
			t.Errorf("%s, but the program is infeasible", summary.Status)
		}
		return
	}
	optimum, err := strconv.ParseFloat(answer, 64)
	testenv.Check(t, err)
	allowed := accuracy * max(1, math.Abs(optimum), math.Abs(constant))
	if summary.Status != "converged" || !(math.Abs(float64(summary.Objective)-optimum) <= allowed) {
		t.Errorf("%s at %v, want %v", summary.Status, summary.Objective, optimum)
	}
}
