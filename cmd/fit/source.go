package main

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
)

const (
	dataFormats   = "LIBSVM, MatrixMarket, a CSV or TSV table, .npz or .npy"
	baseByContent = "0 only if an index 0 occurs, or a comment says so"
)

func (f *flagSet) dataFlags(s *dataset.Source) {
	f.files(&s.Paths, "data", dataFormats+"; - is standard input.\nSeveral files, or a folder, are stacked")
	f.file(&s.Labels, "labels", "numbers or words, for data that holds none. Any vector may be\nFILE:COLUMN of a table, or :COLUMN of -data")
	f.toggle(&s.Transpose, "transpose", "the samples of a matrix are its columns")
}

// readingFlags adds the flags for tables and for LIBSVM. auto says how the index base is found.
func (f *flagSet) readingFlags(s *dataset.Source, auto string) {
	f.text(&s.Target, "target", "COLUMN", "the column of a table that holds the labels")
	f.define("drop", "A,B", "columns of a table to leave out", addColumns(&s.Drop))
	f.define("keep", "A,B", "the only columns of a table that are features", func(text string) error {
		if len(columnList(text)) == 0 {
			return errors.New("it names no column")
		}
		return addColumns(&s.Keep)(text)
	})
	f.define("categorical", "A,B", "columns of a table to read as levels, whatever they hold", addColumns(&s.Categorical))
	option(f, &s.Missing, "missing", "refuse|drop|mean", "missing values: an error (default), leave out their rows, or fill them",
		map[string]table.Missing{"refuse": table.RefuseMissing, "drop": table.DropMissing, "mean": table.MeanMissing})
	f.define("na", "WORDS", "what counts as missing in a table, such as NA,.a,-999, in place of the\nusual list; -na '' leaves only empty cells", func(text string) error {
		s.NA = slices.Concat(s.NA, []string{""}, columnList(text))
		return nil
	})
	option(f, &s.Base, "index-base", "auto|0|1", "first LIBSVM index; auto is "+auto,
		map[string]libsvm.IndexBase{"auto": libsvm.AutoBase, "0": libsvm.ZeroBased, "1": libsvm.OneBased})
	f.count(&s.Columns, "columns", 1, math.MaxInt32, "the width of LIBSVM data (default: its largest index, or its side files')")
	f.toggle(&s.InlineWeights, "inline-weights", "LIBSVM rows start with label:weight")
}

func (f *flagSet) outcomeFlags(s *dataset.Source) {
	f.file(&s.Offset, "offset", "a number for each row, added to its score")
	f.file(&s.Events, "events", "cox: 1 for a row whose label is the time of its event, 0 if it is censored;\nor 2 and 1, or words with -positive")
	f.file(&s.Strata, "strata", "cox: a word or number for each row; each has its own baseline hazard")
}

func (f *flagSet) testFlags(s *dataset.Source) {
	f.files(&s.Paths, "test", "score the model on other data")
	f.file(&s.Labels, "test-labels", "its labels, if it holds none (default for a table: the same column)")
	f.file(&s.Offset, "test-offset", "its offsets, with the same default")
	f.file(&s.Events, "test-events", "its events, likewise")
	f.file(&s.Strata, "test-strata", "its strata, likewise")
}

// readingFlagNames are those that concern only how data is read.
var readingFlagNames = []string{"labels", "transpose", "target", "drop", "keep", "categorical", "missing", "na", "index-base", "columns", "inline-weights"}

// columnList splits the value of a flag at commas, except in quotes.
func columnList(value string) []string {
	return slices.DeleteFunc(textin.SplitRecord(value, ','), func(name string) bool { return name == "" })
}

// addColumns extends a list of columns. It is not nil afterwards, even if it is empty.
func addColumns(list *[]string) func(string) error {
	return func(text string) error {
		*list = append([]string{}, slices.Concat(*list, columnList(text))...)
		return nil
	}
}
