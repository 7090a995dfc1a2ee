package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

const infoIntro = `fit info FILE describes a data file, a program or a model: format, shape, labels, and anything odd.
Of a table it says how each column is read. Several files, or a folder, are described as stacked.
`

func infoCommand(args []string) error {
	var (
		r      reader
		in     = dataset.Source{LabelPolicy: dataset.AllowUnlabelled, SkipRefused: true}
		asJSON bool
	)
	f := newFlagSet("fit info", infoIntro)
	f.group("Flags")
	f.toggle(&asJSON, "json", "print one JSON object")
	f.readingFlags(&in, baseByContent)
	r.register(f)
	var err error
	if in.Paths, err = f.parse(args, math.MaxInt); err != nil {
		return err
	} else if in.Paths == nil {
		return usagef("give a FILE. See fit info -h")
	}
	if err := prepareOutputs(nil, in.Paths); err != nil {
		return err
	}
	if !f.given("missing") {
		in.Missing = table.MeanMissing // so that they are counted, and not refused
	}
	facts, err := r.facts(&in)
	if err != nil {
		return err
	}
	if !f.given("missing") && facts.Table != nil && slices.ContainsFunc(facts.Table.Columns, func(c spec.Column) bool { return c.Missing > 0 }) {
		facts.Notes = append(facts.Notes, "values are missing, and are counted here as filled; a fit needs -missing drop or -missing mean")
	}
	if asJSON {
		return cmp.Or(emitJSON(facts), facts.refusal)
	}
	return cmp.Or(emit(facts.text(display.File(dataset.NameOfAll(in.Paths)))), facts.refusal)
}

func (r *reader) facts(s *dataset.Source) (facts fileFacts, err error) {
	divert := func(in *dataset.Input, format string) (bool, error) {
		if format != dataset.FormatModel && format != dataset.FormatMPS {
			return false, nil
		}
		if facts.Format != "" {
			return true, usagef("only data is stacked; give one model or program at a time")
		}
		facts, err = r.modelOrProgramFacts(in, format)
		return true, err
	}
	d, err := r.ReadOrDivert(s, divert)
	if err == nil && d != nil {
		facts = dataFacts(d)
	}
	return facts, err
}

func (r *reader) modelOrProgramFacts(in *dataset.Input, format string) (fileFacts, error) {
	if format == dataset.FormatModel {
		m, err := model.Read(in.Stream)
		if err != nil {
			return fileFacts{}, err
		}
		return modelFacts(m), nil
	}
	program, err := mps.Options{MaxColumns: r.MaxColumns}.Read(context.Background(), in.Stream)
	if err != nil {
		return fileFacts{}, err
	}
	facts := programFacts(program)
	facts.Packing = in.Packing()
	return facts, nil
}

// fileFacts is what fit info reports. Its keys are a contract with scripts.
type fileFacts struct {
	Format    string      `json:"format"`
	Packing   []string    `json:"packing,omitempty"`
	Rows      int         `json:"rows"`
	Cols      int         `json:"cols"`
	NNZ       int         `json:"nnz"`
	IndexBase int         `json:"index_base"`
	Values    string      `json:"values,omitempty"`
	Labels    string      `json:"labels,omitempty"`
	Notes     []string    `json:"notes"`
	Files     int         `json:"files,omitempty"` // if there are several
	Table     *spec.Table `json:"table,omitempty"`

	// These are of a program.
	Name      string `json:"name,omitempty"`
	Sense     string `json:"sense,omitempty"`
	Objective string `json:"objective,omitempty"`

	// refusal is the error for the columns that the facts leave out.
	refusal error
}

func (f fileFacts) text(name string) string {
	var out report
	out.line("file", "%s", name)
	if f.Files > 0 {
		out.line("stacked", "%d files", f.Files)
	}
	out.line("format", "%s", strings.Join(append([]string{f.Format}, f.Packing...), ", "))
	out.line("shape", "%d rows, %d columns", f.Rows, f.Cols)
	out.line("nonzeros", "%d (%.3g%% of all entries)", f.NNZ, 100*float64(f.NNZ)/max(float64(f.Rows)*float64(f.Cols), 1))
	out.line("index base", "%d", f.IndexBase)
	for _, line := range [][2]string{{"name", f.Name}, {"objective", f.Objective}, {"values", f.Values}, {"labels", f.Labels}} {
		if line[1] != "" {
			out.line(line[0], "%s", line[1])
		}
	}
	if f.Table != nil {
		describeEach(&out, f.Table)
	}
	for _, note := range f.Notes {
		out.line("note", "%s", note)
	}
	return out.String()
}

func modelFacts(m *model.Model) fileFacts {
	facts := fileFacts{Format: dataset.FormatModel, Rows: len(m.Predictors), Cols: m.Columns, NNZ: m.Nonzeros(), IndexBase: m.IndexBase,
		Notes: []string{fmt.Sprintf("%s, %s, lambda %.6g: %s", describeTerm(m.Loss, "loss"), describeTerm(m.Penalty, "penalty"), m.Lambda, m.Status)}}
	if m.Classes != nil {
		facts.Labels = dataset.ListClasses(m)
	}
	if m.Path != nil {
		facts.Notes = append(facts.Notes, fmt.Sprintf("holds a path of %d values of lambda", len(m.Path)))
	}
	if m.Schema != nil {
		var columns []string
		for _, c := range m.Schema.Columns {
			columns = append(columns, c.Name+columnDetails(spec.Column{Levels: c.Levels}))
		}
		facts.Notes = append(facts.Notes, "needs the columns "+strings.Join(columns, ", "))
		if m.Schema.Decimal != "" {
			facts.Notes = append(facts.Notes, fmt.Sprintf("reads tables with the decimal mark %q", m.Schema.Decimal))
		}
		if m.Schema.NA != nil {
			facts.Notes = append(facts.Notes, fmt.Sprintf("reads only %q as missing", m.Schema.NA))
		}
	}
	for _, warning := range m.Warnings {
		facts.Notes = append(facts.Notes, savedWithFlags(warning))
	}
	return facts
}

func dataFacts(d *dataset.Dataset) fileFacts {
	facts := fileFacts{Format: d.Format, Packing: d.Packing, NNZ: d.X.NNZ(), IndexBase: d.Base.First(), Notes: append([]string{}, d.Notes...)}
	facts.Rows, facts.Cols = d.X.Dims()
	facts.Table = spec.DescribeTable(d)
	facts.refusal = d.Refused.Err
	if d.Files > 1 {
		facts.Files = d.Files
	}
	if d.Weights != nil {
		facts.Notes = append(facts.Notes, fmt.Sprintf("rows have weights, from %g to %g", slices.Min(d.Weights), slices.Max(d.Weights)))
	}
	note := func(count int, what string) {
		if count > 0 {
			facts.Notes = append(facts.Notes, fmt.Sprintf("%s: %d", what, count))
		}
	}
	low, high, widest, narrowest := math.Inf(1), math.Inf(-1), 0.0, math.Inf(1)
	emptyColumns, constant := facts.Cols, 0
	for _, column := range (*storage.Matrix)(d.X).NonEmpty {
		least, most := slices.Min(column.Values()), slices.Max(column.Values())
		size := max(-least, most)
		low, high, widest = min(low, least), max(high, most), max(widest, size)
		if size > 0 {
			emptyColumns, narrowest = emptyColumns-1, min(narrowest, size)
		}
		if column.Len() == facts.Rows && least == most && size > 0 && facts.Rows > 1 {
			constant++
		}
	}
	if facts.NNZ > 0 {
		facts.Values = fmt.Sprintf("from %g to %g", low, high)
	}
	note(facts.Rows-rowsInUse(d.X), "rows with no features")
	note(emptyColumns, "empty columns")
	note(constant, "constant columns")
	if widest > 1e3*narrowest {
		facts.Notes = append(facts.Notes, fmt.Sprintf("columns differ in scale by a factor of %.2g; consider -standardize", widest/narrowest))
	}
	labels := slices.DeleteFunc(slices.Clone(d.Y), math.IsNaN)
	note(len(d.Y)-len(labels), "rows with no label")
	facts.Labels = describeLabels(labels, d.ClassNames)
	return facts
}

// rowsInUse counts the rows that have a nonzero, in memory that follows the
// entries and not the declared height.
func rowsInUse(x *sparsemat.CSC) (count int) {
	const rowsPerPage = 1 << 12
	rows, _ := x.Dims()
	pages := make([]*[rowsPerPage / 8]byte, rows/rowsPerPage+1)
	x.DoNonZero(func(i, _ int, _ float64) {
		if pages[i/rowsPerPage] == nil {
			pages[i/rowsPerPage] = new([rowsPerPage / 8]byte)
		}
		marks, bit := &pages[i/rowsPerPage][i%rowsPerPage/8], byte(1)<<(i%8)
		if *marks&bit == 0 {
			*marks |= bit
			count++
		}
	})
	return count
}

func describeLabels(labels []float64, words []string) string {
	const mostListed = 30
	counts := map[float64]int{}
	for _, label := range labels {
		counts[label]++
		if len(counts) > mostListed && words != nil {
			return fmt.Sprintf("%d distinct words", len(words))
		}
		if len(counts) > mostListed {
			return fmt.Sprintf("more than %d distinct, from %g to %g", mostListed, slices.Min(labels), slices.Max(labels))
		}
	}
	if len(counts) == 0 {
		return ""
	}
	var parts []string
	for _, label := range slices.Sorted(maps.Keys(counts)) {
		name := fmt.Sprint(label)
		if words != nil {
			name = words[int(label)]
		}
		parts = append(parts, fmt.Sprintf("%s (%d rows)", name, counts[label]))
	}
	return fmt.Sprintf("%d distinct: %s", len(counts), strings.Join(parts, ", "))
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
