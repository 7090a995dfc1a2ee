package main

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/chart"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// outputFlags name the files that a fit writes.
type outputFlags struct {
	json                                              bool
	modelPath, coef, duals, tracePath, plot, exportTo string
}

func (o *outputFlags) register(f *flagSet) {
	f.toggle(&o.json, "json", "print the summary as one JSON object")
	f.file(&o.modelPath, "o", "the model, as JSON")
	f.file(&o.coef, "coef", "the coefficients, with a column for each lambda or class: MatrixMarket,\nor by FILE's ending .npy, .npz, or .csv or .tsv with their names")
	f.file(&o.duals, "duals", "the multipliers, rows of A first, in the same formats")
	f.file(&o.tracePath, "trace", "CSV of each epoch, or TSV if FILE ends in .tsv")
	f.file(&o.plot, "plot", "SVG or PNG of the convergence, the path or the cross-validation curve")
	f.file(&o.exportTo, "export-liblinear", "a classifier in the format of liblinear-predict")
}

func (o *outputFlags) outputs() []string {
	return []string{o.modelPath, o.coef, o.duals, o.tracePath, o.plot, o.exportTo}
}

func (o *outputFlags) check(inputs []string) error {
	if o.plot != "" {
		if _, err := o.plotFormat(); err != nil {
			return usagef("-plot %v", err)
		}
	}
	return cmp.Or(prepareOutputs(o.outputs(), inputs),
		checkExtension("-o", o.modelPath, ".json"),
		checkExtension("-coef", o.coef, numberExtensions...),
		checkExtension("-duals", o.duals, numberExtensions...),
		checkExtension("-trace", o.tracePath, tableExtensions...),
		checkExtension("-export-liblinear", o.exportTo, ".model", ".txt", ".svm"))
}

// plotFormat follows the name's extension. A stream without one gets SVG.
func (o *outputFlags) plotFormat() (chart.Format, error) {
	format, err := chart.FormatOf(o.plot)
	if err != nil && isStream(o.plot) {
		return chart.SVG, nil
	}
	return format, err
}

// writeFiles writes every output that it can, even if one fails.
func (r *fitted) writeFiles() error {
	m := r.Model
	if !r.HasModel() {
		return nil
	}
	type output struct {
		path  string
		write func(io.Writer) error
	}
	outputs := []output{
		{r.modelPath, m.Write}, {r.checkpoint, m.Write}, {r.coef, r.writeCoefficients}, {r.duals, r.writeDuals},
		{r.tracePath, r.writeTrace}, {r.plot, r.writePlot}, {r.exportTo, m.WriteLIBLINEAR},
	}
	// A closed pipe on standard output ends the process, so that comes last.
	if at := slices.IndexFunc(outputs, func(o output) bool { return isStandardOutput(o.path) }); at >= 0 {
		last := len(outputs) - 1
		outputs[at], outputs[last] = outputs[last], outputs[at]
	}
	var failures []error
	for _, o := range outputs {
		if o.path != "" {
			failures = append(failures, writeOutput(o.path, o.write))
		}
	}
	if r.exportTo != "" && m.IndexBase == 0 {
		r.Warnings = append(r.Warnings, notice.New("export-index-base", "LIBLINEAR numbers features from 1, so add 1 to this data's indices before using the exported model"))
	}
	return errors.Join(failures...)
}

// wholePath reports whether the result is a path with no one λ selected.
func (r *fitted) wholePath() bool { return r.spec.FitsPath() && !r.spec.CrossValidates() }

func (r *fitted) writeCoefficients(w io.Writer) error {
	coefficients, writeCSV := r.Model.Coefficients, r.Model.WriteCSV
	if r.wholePath() {
		coefficients, writeCSV = r.Model.PathCoefficients, r.Model.WritePathCSV
	}
	extension := extensionOf(r.coef)
	if slices.Contains(tableExtensions, extension) {
		return withSeparator(w, tableSeparators[extension], writeCSV)
	}
	matrix, err := coefficients()
	if err != nil {
		return err
	}
	return writeMatrixAs(w, extension, matrix)
}

func (r *fitted) writeDuals(w io.Writer) error {
	vectors := r.Model.Multipliers
	if r.wholePath() {
		vectors = nil
		for _, s := range r.Model.Path {
			vectors = append(vectors, s.Multipliers...)
		}
	}
	extension := extensionOf(r.duals)
	rows := 0
	if len(vectors) > 0 {
		rows = len(vectors[0])
	}
	if slices.Contains(tableExtensions, extension) {
		return r.writeDualsTable(w, tableSeparators[extension], rows, vectors)
	}
	if err := mem.Check("the matrix of multipliers", 8*int64(len(vectors))*int64(rows)); err != nil {
		return err
	}
	return writeColumnsAs(w, extension, len(vectors), slices.Concat(vectors...))
}

// multiplierNames names the constraints, and under the hinge loss the rows of data that follow them.
func (r *fitted) multiplierNames(count int) func(int) string {
	if !lossOf(r.Model).Hinge() {
		return r.RowName
	}
	numbers := r.Data.RowNumbers()
	constraints := count - len(numbers)
	return func(k int) string {
		if k < constraints {
			return r.RowName(k)
		}
		return fmt.Sprintf("row %.0f of the data", numbers[k-constraints])
	}
}

// writeDualsTable writes a column of names, and then one for each vector of multipliers.
func (r *fitted) writeDualsTable(w io.Writer, separator rune, rows int, vectors [][]float64) error {
	header := []string{"row", "multiplier"}
	if len(vectors) > 1 {
		header = header[:1]
		for k := range vectors {
			header = append(header, fmt.Sprint("multiplier ", k+1))
		}
	}
	out := csv.NewWriter(w) // it keeps its first error for Error
	out.Comma = separator
	_ = out.Write(header)
	nameOf := r.multiplierNames(rows)
	for i := range rows {
		record := []string{display.EscapeFormula(nameOf(i))}
		for _, vector := range vectors {
			record = append(record, strconv.FormatFloat(vector[i], 'g', -1, 64))
		}
		_ = out.Write(record)
	}
	out.Flush()
	return out.Error()
}

func (r *fitted) writeTrace(w io.Writer) error {
	text := []byte("epoch,seconds,objective,kkt,violation,nonzeros\n")
	for _, row := range r.trace {
		text = fmt.Appendf(text, "%d,%.6f,%v,%v,%v,%d\n", row.epoch, row.elapsed.Seconds(), row.Objective, row.KKT, row.Violation, row.nonzeros)
	}
	separator := cmp.Or(tableSeparators[extensionOf(r.tracePath)], ',')
	_, err := w.Write(bytes.ReplaceAll(text, []byte(","), []byte{byte(separator)})) // no cell needs quotes
	return err
}
