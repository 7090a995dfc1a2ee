package compare

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/chart"
	"github.com/sparsefit/sparsefit/internal/display"
)

// Report is what a race or an experiment found.
type Report struct {
	Title string
	// About is lines that say how it was made, such as the command and the machine.
	About    []string
	Sections []Section
}

// Section is one table, with its notes and charts.
type Section struct {
	Title string
	// Table is rows of cells; the first holds the headings.
	Table [][]string
	Notes []string
	// Runs are the solves behind it, whose traces are written as CSV.
	Runs []Run

	charts []namedChart
}

// WriteText writes the tables and notes.
func (r *Report) WriteText(w io.Writer) error {
	var text bytes.Buffer
	text.WriteString(r.Title + "\n")
	for _, s := range r.Sections {
		text.WriteString("\n")
		if s.Title != "" {
			text.WriteString(s.Title + "\n")
		}
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		for _, row := range s.Table {
			_, _ = fmt.Fprintln(table, strings.Join(row, "\t")) // a buffer cannot fail
		}
		_ = table.Flush()
		for _, note := range s.Notes {
			text.WriteString(note + "\n")
		}
	}
	_, err := text.WriteTo(w)
	return err
}

// WriteDir writes index.html, which needs no other file, and beside it each
// section's table and traces as CSV and its charts as SVG. It creates dir.
func (r *Report) WriteDir(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var failures []error
	write := func(name string, fill func(io.Writer) error) {
		failures = append(failures, atomicfile.Write(filepath.Join(dir, name), fill))
	}
	write("index.html", r.writeHTML)
	for i, s := range r.Sections {
		prefix := ""
		if len(r.Sections) > 1 {
			prefix = strconv.Itoa(i+1) + "-"
		}
		write(prefix+"table.csv", func(w io.Writer) error { return writeCSV(w, s.Table) })
		if s.Runs != nil {
			write(prefix+"traces.csv", func(w io.Writer) error { return writeCSV(w, traceTable(s.Runs)) })
		}
		for _, c := range s.charts {
			write(prefix+c.name+".svg", func(w io.Writer) error { return c.Write(w, chart.SVG) })
		}
	}
	return errors.Join(failures...)
}

func traceTable(runs []Run) [][]string {
	table := [][]string{{"solver", "threads", "seed", "epoch", "seconds", "objective", "kkt", "violation", "nonzeros"}}
	for _, run := range runs {
		for _, s := range run.Trace {
			numbers := fmt.Sprintln(run.Threads, run.Seed, s.Epoch, s.Elapsed.Seconds(), s.Objective, s.KKT, s.Violation, s.Nonzeros)
			table = append(table, append([]string{run.Entry}, strings.Fields(numbers)...))
		}
	}
	return table
}

// writeCSV puts an apostrophe before a name that a spreadsheet would run as a formula.
func writeCSV(w io.Writer, table [][]string) error {
	out := csv.NewWriter(w)
	for _, row := range table {
		if len(row) > 0 {
			row = append([]string{display.EscapeFormula(row[0])}, row[1:]...)
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
