// Bench races sparsefit against each peer that is installed, on the same data in
// the same run, and prints Markdown tables. See docs/performance.md for the method.
//
//	go run ./bench -data DIR [-jobs lasso,paths]
//	go run ./bench -data DIR -jobs grid [-cells 'a9a/.*/path'] [-saved FILE] [-cpu]
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/compare"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// bench is one run of the benchmark.
type bench struct {
	// The flags, which main describes.
	data, python, cells, saved string
	repeats, threads           int
	limit, maxSpeedUp, minutes float64
	byCPU                      bool

	scratch      string
	missing      []string
	published    *sparsemat.CSC // the matrix in the peers' files
	publications int
	peerThreads  int // the most that a peer's BLAS may start, or 0 for its default
}

type job struct {
	name string
	run  func(*bench)
}

// The last job writes a file of several gigabytes, and runs only when named.
var jobs = []job{
	{"process", (*bench).wholeProcess}, {"lasso", (*bench).lasso}, {"logistic", (*bench).logistic}, {"paths", (*bench).paths},
	{"nonconvex", (*bench).nonconvexPaths}, {"constrained", (*bench).constrained}, {"read", (*bench).reading},
	{"memory", (*bench).memory}, {"costs", (*bench).costs}, {"threads", (*bench).twoThreads}, {"kernels", (*bench).kernels},
	{"formats", (*bench).formats}, {"models", (*bench).models}, {"grid", (*bench).grid},
	{"programs", (*bench).programs}, {"chains", (*bench).chains}, {"ranks", (*bench).ranks}, {"huge", (*bench).huge},
}

func main() {
	log.SetFlags(0)
	var names []string
	for _, j := range jobs {
		names = append(names, j.name)
	}
	b := &bench{}
	flag.StringVar(&b.data, "data", os.Getenv("SPARSEFIT_DATA"), "folder of the public data (default $SPARSEFIT_DATA)")
	flag.StringVar(&b.python, "python", "python3", "the Python that has the peers")
	flag.IntVar(&b.repeats, "repeats", 7, "runs of which the median time is taken; slow tools get fewer")
	selected := flag.String("jobs", strings.Join(names[:len(names)-1], ","), "jobs to run, of "+strings.Join(names, ", "))
	flag.StringVar(&b.cells, "cells", "", "grid, models, programs and chains: only the cells whose name (in the grid, shape/job/form) matches this regular expression")
	flag.StringVar(&b.saved, "saved", "", "grid: a file that keeps the optima and the peers' times, which are then not measured again")
	flag.IntVar(&b.threads, "threads", 1, "grid: threads for sparsefit and for the peers' BLAS")
	flag.Float64Var(&b.limit, "limit", 10, "grid, programs and chains: seconds of CPU time at which a run is stopped; the grid allows more where sparsefit needs it")
	flag.Float64Var(&b.maxSpeedUp, "lead", 20, "grid: a peer is also stopped at this many times sparsefit's time")
	flag.Float64Var(&b.minutes, "minutes", 18, "grid: peers are stopped sooner as this time runs out, which can only understate a lead")
	flag.BoolVar(&b.byCPU, "cpu", false, "grid and ranks: take ratios of CPU time, as on a busy machine")
	profile := flag.String("cpuprofile", "", "write a profile of this process to the file")
	flag.Parse()
	if b.data == "" {
		log.Fatal("give -data DIR, the folder of the public data")
	}
	if err := b.run(strings.Split(*selected, ","), names, *profile); err != nil {
		log.Fatal(err)
	}
}

// failure ends the benchmark from any depth: there is nothing to do but report it.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (b *bench) run(selected, known []string, profile string) (err error) {
	defer func() {
		if r := recover(); r != nil {
			failed, ours := r.(failure)
			err = failed.error
			if !ours {
				panic(r)
			}
		}
	}()
	b.scratch = must(os.MkdirTemp("", "sparsefit-bench"))
	defer func() { _ = os.RemoveAll(b.scratch) }() // the system clears what is left
	if profile != "" {
		check(pprof.StartCPUProfile(must(os.Create(profile))))
		defer pprof.StopCPUProfile()
	}
	fmt.Println(compare.Machine())
	for _, name := range selected {
		if !slices.Contains(known, name) {
			return fmt.Errorf("no job %q; there are %s", name, strings.Join(known, ", "))
		}
		jobs[slices.Index(known, name)].run(b)
	}
	if b.missing != nil {
		fmt.Printf("\nNot installed: %s.\n", strings.Join(b.missing, ", "))
	}
	return nil
}

// fit returns the command, which it builds at the first call.
func (b *bench) fit() string {
	if _, err := os.Stat(b.temp("fit")); err != nil {
		execute("go", "build", "-o", b.temp("fit"), "github.com/sparsefit/sparsefit/cmd/fit")
	}
	return b.temp("fit")
}

func (b *bench) temp(name string) string { return filepath.Join(b.scratch, name) }

// wanted reports whether -cells selects a name.
func (b *bench) wanted(name string) bool { return must(regexp.MatchString(b.cells, name)) }

func (b *bench) lacks(tool string) {
	if !slices.Contains(b.missing, tool) {
		b.missing = append(b.missing, tool)
	}
}

func (b *bench) has(program string) bool {
	_, err := exec.LookPath(program)
	if err != nil {
		b.lacks(program)
	}
	return err == nil
}

func heading(title string, columns ...string) {
	fmt.Printf("\n%s\n\n", title)
	row(columns...)
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func milliseconds(seconds float64) string {
	if seconds < 0.1 {
		return fmt.Sprintf("%.1f", 1000*seconds)
	}
	return fmt.Sprintf("%.0f", 1000*seconds)
}

func ratio(a, b float64) string { return fmt.Sprintf("%.3g×", a/b) }
