package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
)

// source is the flags that name data, and say how to read it.
type source struct {
	paths             []string
	labels, target    string
	labelsFlag        string
	transpose         bool
	base              libsvm.IndexBase
	width             int
	inlineWeights     bool
	drop, categorical []string
	keep              []string
	na                []string // nil for the usual list
	missing           table.Missing

	// perRow lists what is read with the data besides its labels.
	perRow     []rowVector
	unlabelled bool // rows may lack labels
	// labelsLater leaves a matrix or a table without labels, if none are named.
	labelsLater bool
	// forModel is nil unless the data is for a model to predict.
	forModel *features
	// passesRefused reads the other columns of a table in which some are refused.
	passesRefused bool
	// divert may take a file instead of the data set, and then returns true.
	divert func(in *input, format string) (bool, error)
}

// rowVector is a flag's vector with an entry for each row: FILE, FILE:COLUMN or :COLUMN.
type rowVector struct {
	flag, text string
	form       table.Form
}

const (
	dataFormats   = "LIBSVM, MatrixMarket, a CSV or TSV table, .npz or .npy"
	baseByContent = "0 only if an index 0 occurs, or a comment says so"
)

func (s *source) registerData(f *flagSet) {
	s.labelsFlag = "labels"
	f.files(&s.paths, "data", dataFormats+"; - is standard input.\nSeveral files, or a folder, are stacked")
	f.file(&s.labels, "labels", "numbers or words, for data that holds none. Any vector may be\nFILE:COLUMN of a table, or :COLUMN of -data")
	f.toggle(&s.transpose, "transpose", "the samples of a matrix are its columns")
}

// registerReading adds the flags for tables and for LIBSVM. auto says how the index base is found.
func (s *source) registerReading(f *flagSet, auto string) {
	f.text(&s.target, "target", "COLUMN", "the column of a table that holds the labels")
	f.repeated(&s.drop, "drop", "A,B", "columns of a table to leave out")
	f.define("keep", "A,B", "the only columns of a table that are features", func(text string) error {
		if len(columnList([]string{text})) == 0 {
			return errors.New("it names no column")
		}
		s.keep = append(s.keep, text)
		return nil
	})
	f.repeated(&s.categorical, "categorical", "A,B", "columns of a table to read as levels, whatever they hold")
	option(f, &s.missing, "missing", "refuse|drop|mean", "missing values: an error (default), leave out their rows, or fill them",
		map[string]table.Missing{"refuse": table.RefuseMissing, "drop": table.DropMissing, "mean": table.MeanMissing})
	f.define("na", "WORDS", "what counts as missing in a table, such as NA,.a,-999, in place of the\nusual list; -na '' leaves only empty cells", func(text string) error {
		s.na = slices.Concat(s.na, []string{""}, columnList([]string{text}))
		return nil
	})
	option(f, &s.base, "index-base", "auto|0|1", "first LIBSVM index; auto is "+auto,
		map[string]libsvm.IndexBase{"auto": libsvm.AutoBase, "0": libsvm.ZeroBased, "1": libsvm.OneBased})
	f.count(&s.width, "columns", 1, math.MaxInt32, "the width of LIBSVM data (default: its largest index, or its side files')")
	f.toggle(&s.inlineWeights, "inline-weights", "LIBSVM rows start with label:weight")
}

// readingFlags are those that concern only how data is read.
var readingFlags = []string{"labels", "transpose", "target", "drop", "keep", "categorical", "missing", "na", "index-base", "columns", "inline-weights"}

// checkFormat refuses the flags that are for another format.
func (s *source) checkFormat(format string) error {
	switch {
	case format != formatTable && (s.drop != nil || s.categorical != nil):
		return usagef("-drop and -categorical are for tables, and this is read as %s", format)
	case format != formatTable && s.keep != nil:
		return usagef("-keep is for tables, and this is read as %s", format)
	case format != formatTable && s.na != nil && len(s.rowVectors(format)) == 0:
		return usagef("-na is for tables, and this is read as %s", format)
	case format != formatTable && format != formatNumPy && s.target != "":
		return usagef("-target names a column of a table, and this is read as %s", format)
	case format == formatLIBSVM && (s.labels != "" || s.transpose):
		return usagef("with no MatrixMarket banner this is read as LIBSVM, whose rows carry their labels; -%s and -transpose are for matrices and tables", s.labelsFlag)
	case format != formatLIBSVM && s.forModel == nil && (s.width > 0 || s.inlineWeights):
		return usagef("-columns and -inline-weights are for LIBSVM, and this is read as %s", format)
	}
	return nil
}

func (s *source) expectsTable() bool {
	return s.target != "" || s.labels != "" || s.drop != nil || s.keep != nil || s.categorical != nil || s.forModel != nil && s.forModel.schema != nil
}

// rowVectors returns the vectors that were asked for, the labels first.
func (s *source) rowVectors(format string) []rowVector {
	labels := rowVector{s.labelsFlag, s.labels, table.AsLabels}
	if s.target != "" {
		labels.text = ":" + s.target
	}
	if s.forModel != nil && format == formatTable {
		labels.text = cmp.Or(labels.text, s.forModel.labels)
	}
	if s.forModel != nil && s.forModel.words {
		labels.form = table.AsLevels // even those that look like numbers
	}
	vectors := []rowVector{labels}
	for _, v := range s.perRow {
		if v.form == table.AsLabels {
			v.form = table.AsGroups // dates and doses make fair strata and folds
		}
		vectors = append(vectors, v)
	}
	return slices.DeleteFunc(vectors, func(v rowVector) bool { return v.text == "" })
}

// columnList splits the values of a flag at commas, except in quotes.
func columnList(values []string) (names []string) {
	for _, value := range values {
		names = append(names, splitAt(value, ',')...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func splitAt(line string, separator rune) []string {
	splitter := csv.NewReader(strings.NewReader(line))
	splitter.Comma = separator
	splitter.LazyQuotes = true
	splitter.TrimLeadingSpace = true
	fields, _ := splitter.Read() // lazy quotes leave only an empty line to fail
	for k, field := range fields {
		fields[k] = strings.TrimSpace(field)
	}
	return fields
}

func baseOf(first int) libsvm.IndexBase {
	if first == 0 {
		return libsvm.ZeroBased
	}
	return libsvm.OneBased
}

// baseFor settles a LIBSVM file's index base: by the flag, else by a comment in
// the file, else by the model. With none of them the indices decide.
func (s *source) baseFor(stream *textin.Stream) libsvm.IndexBase {
	if s.base != libsvm.AutoBase || s.forModel == nil {
		return s.base
	}
	fitted := s.forModel.firstIndex
	first, declared := stream.DeclaredBase()
	if !declared || first == fitted {
		return baseOf(fitted)
	}
	stream.Warnf("its comment numbers the columns from %d, and the model's data from %d, so its index %[1]d is taken as the model's x%[2]d; "+
		"if the same index means the same feature in both, use -index-base %[2]d", first, fitted)
	return baseOf(first)
}

func (r *reader) libsvm(s *source, stream *textin.Stream) libsvm.Options {
	return libsvm.Options{Base: s.baseFor(stream), AllowUnlabelled: s.unlabelled, AllowWords: true,
		Columns: s.width, InlineWeights: s.inlineWeights, Workers: r.threads, MaxColumns: r.maxColumns}
}

// layout is the flags that settle what is ambiguous in a table. The zero value leaves all to content.
type layout struct {
	separator, decimal rune
	header             table.Header
}

func (l *layout) register(f *flagSet) {
	f.group("Where a table is ambiguous")
	f.define("separator", "CHAR", "what stands between columns: a character, tab or space", func(text string) error {
		named := map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}
		text = cmp.Or(named[text], text)
		if !separatorMark.MatchString(text) {
			return errors.New("give one character such as , ; or |, or the word tab or space")
		}
		l.separator = rune(text[0])
		return nil
	})
	option(f, &l.decimal, "decimal", ".|,", "the decimal mark; this also admits marks between thousands",
		map[string]rune{".": '.', ",": ',', "point": '.', "comma": ','})
	f.switchOrWord("header", "yes|no", "whether the first row names the columns", func(text string) error {
		var known bool
		l.header, known = headerWords[text]
		if !known {
			return errors.New("use yes or no")
		}
		return nil
	}, func(word string) bool {
		_, known := headerWords[word]
		return known
	})
}

// separatorMark matches one ASCII character that no value needs.
var separatorMark = regexp.MustCompile(`^[^[:^ascii:][:alnum:]"\r\n.+\x00-]$`)

var headerWords = map[string]table.Header{"yes": table.WithHeader, "true": table.WithHeader,
	"no": table.NoHeader, "false": table.NoHeader, "auto": table.AutoHeader}
