package dataset

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
)

// featureValues is what a file gives the features.
type featureValues interface {
	// each visits the features that have a value. That is a position among the words, if they are words.
	each(visit func(feature int, value float64))
	// check names the first value that is not allowed.
	check(path string, allowed valueRange) error
}

// positional has a value for every feature, in their order.
type positional []float64

func (v positional) each(visit func(int, float64)) {
	for j, value := range v {
		visit(j, value)
	}
}

func (v positional) check(path string, allowed valueRange) error {
	return checkEntries(path, v, allowed)
}

// namedValue is a row of a side table. The intercept's has no features.
type namedValue struct {
	line     int
	features []int
	value    float64
}

// byName has values for the features that a side table lists.
type byName []namedValue

func (v byName) each(visit func(int, float64)) {
	for _, row := range v {
		for _, j := range row.features {
			visit(j, row.value)
		}
	}
}

func (v byName) check(path string, allowed valueRange) error {
	for _, row := range v {
		if row.features != nil && !allowed.holds(row.value) {
			return notice.BadValue.Errorf("%s: line %d: the value is %v; each must be a number %s", display.File(path), row.line, row.value, allowed.words)
		}
	}
	return nil
}

// spread returns a value for each of count features, with unlisted for those that have none.
func spread(v featureValues, count int, unlisted float64) ([]float64, error) {
	if all, isWhole := v.(positional); isWhole {
		return all, nil
	}
	if err := textin.CheckMemory("a value for each feature", 8*int64(count)); err != nil {
		return nil, err
	}
	all := slices.Repeat([]float64{unlisted}, count)
	v.each(func(j int, value float64) { all[j] = value })
	return all, nil
}

// isIntercept knows that row of a table of coefficients, as this project and R write it.
func isIntercept(name string) bool { return strings.EqualFold(name, "(intercept)") }

// featureVector reads FILE or FILE:COLUMN, whose values go to the features.
func (f *Features) featureVector(text string, w vectorSpec) (v featureValues, err error) {
	err = f.reader.openVector(text, func(in *Input) error {
		columns, err := f.readFeatureValues(in, w, oneColumn)
		if err != nil {
			return err
		}
		v = columns[0]
		rows, _ := v.(byName)
		if k := slices.IndexFunc(rows, func(row namedValue) bool { return row.features == nil }); k >= 0 {
			in.Warn("intercept-skipped", "line %d is skipped, since the intercept is no feature", rows[k].line)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return v, f.checkLength(text, v)
}

// checkLength checks the length of a vector that goes by position.
func (f *Features) checkLength(text string, v featureValues) error {
	all, isWhole := v.(positional)
	if !isWhole {
		return nil
	}
	return f.withHeaderHint(f.checkCount(text, len(all), "entries"), all)
}

// oneColumn accepts no table with several columns of values.
func oneColumn([]string) bool { return false }

// readFeatureValues reads by name if the file has a column of the features' names,
// and else by position. takesAll says whether columns with these headings are all wanted.
func (f *Features) readFeatureValues(in *Input, w vectorSpec, takesAll func(headings []string) bool) ([]featureValues, error) {
	w.length, w.orLonger = f.Count, f.mayWiden()
	head := in.Head()
	if npz.Detect(head) || textin.HasBanner(head) || !mayHaveNames(head) {
		v, err := f.reader.readColumn(in, w)
		return []featureValues{positional(v.Values)}, err
	}
	replay, err := in.replayable()
	if err != nil {
		return nil, err
	}
	t, err := f.sideTable(in, replay(), w)
	if err != nil {
		return nil, err
	}
	if t == nil || t.known == 0 {
		v, err := f.reader.readReplayed(in, replay, w)
		fits := err == nil && w.fits(len(v.Values))
		if t != nil && fits && len(t.rows) == len(v.Values) && t.separator != ' ' {
			in.Warnf("its names, such as %.60q, are not those of the features, so its rows are taken in the features' order", t.rows[0].cell(t.nameColumn))
		}
		if t == nil || fits || !t.hasValues() {
			return []featureValues{positional(v.Values)}, err
		}
	}
	for _, warning := range t.warnings {
		in.Warnf("%s", warning)
	}
	return t.read(takesAll)
}

// sideTable returns nil unless the text has a column that looks like names.
func (f *Features) sideTable(in *Input, text io.Reader, w vectorSpec) (*sideTable, error) {
	s, err := textin.OpenOn(text, f.reader.MaxMemory, f.reader.Threads)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	lines, err := readSideLines(s)
	if err != nil {
		return nil, err
	}
	if err := f.loadNames(); err != nil {
		return nil, err
	}
	features := naming.Features(f.Variables())
	return findSideTable(sideTable{index: naming.NewIndex(features), want: w, reader: f.reader, in: in}, lines), nil
}

// hasValues reports that a table whose names are all unknown is otherwise sound, so that they are the fault to name.
func (t *sideTable) hasValues() bool {
	columns := t.valueColumns()
	if len(columns) != 1 || t.index.Count == 0 {
		return false
	}
	return t.want.form != table.AsNumbers || !slices.ContainsFunc(t.cellsOf(columns[0]), isWord)
}

// read returns the values of each column that is wanted.
func (t *sideTable) read(takesAll func(headings []string) bool) (all []featureValues, err error) {
	if err := t.checkWidths(); err != nil {
		return nil, err
	}
	columns := t.valueColumns()
	var headings []string
	for _, k := range columns {
		headings = append(headings, t.heading(k))
	}
	if len(columns) == 0 || len(columns) > 1 && !takesAll(headings) {
		return nil, t.errWhichColumn()
	}
	if len(columns) == 1 && t.isInOrder(columns[0]) {
		values, err := t.values(t.rows, columns[0])
		return []featureValues{positional(values)}, err
	}
	features, err := t.match()
	if err != nil {
		return nil, err
	}
	for _, k := range columns {
		v, err := t.readColumn(features, k)
		if err != nil {
			return nil, err
		}
		all = append(all, v)
	}
	return all, nil
}

func (t *sideTable) checkWidths() error {
	width := t.width
	if t.header != nil {
		width = len(t.header)
	}
	for _, row := range t.rows {
		if len(row.cells) > width && strings.Join(row.cells[width:], "") != "" {
			return notice.BadSyntax.Errorf("line %d has more than the table's %d cells; put a name or a number that holds the separator %q in double quotes", row.line, width, t.separator)
		}
	}
	return nil
}

// isInOrder reports a row for every feature in turn, named by its text column or its
// group, or numbered past the data's width. Read by name, those would be repeated or unknown.
func (t *sideTable) isInOrder(column int) bool {
	if len(t.rows) < t.index.Count || !t.want.fits(len(t.rows)) {
		return false
	}
	names := t.cellsOf(t.nameColumn)
	mayBeGroups := len(distinct(names)) < len(names) && !isNamesTitle(t.heading(t.nameColumn), "")
	for j, name := range names {
		text := t.index.TextColumnOf(j)
		isOwn := name == t.index.Name(j) || text != nil && name == text.Name
		isGroup := mayBeGroups && !t.isName(name)
		if !isOwn && !isGroup || t.isBlank(t.rows[j].cell(column)) {
			return false
		}
	}
	return true
}

// match returns the features of each row; the intercept's has none.
func (t *sideTable) match() ([][]int, error) {
	features := make([][]int, len(t.rows))
	lineOf := map[int]int{}
	for i, row := range t.rows {
		name := t.unescaped(row.cell(t.nameColumn))
		if isIntercept(name) && !t.index.Has(name) {
			continue
		}
		found, err := t.index.Find(name)
		if err != nil && t.index.Names == nil {
			return nil, sameCode.Errorf("line %d: %w. %v gives them others, and %v widens LIBSVM data", row.line, err, namesOption, columnsOption)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", row.line, err)
		}
		for _, j := range found {
			if earlier, listed := lineOf[j]; listed {
				return nil, notice.BadValue.Errorf("line %d: the feature %.60q is named twice, here and on line %d; remove one", row.line, t.index.Name(j), earlier)
			}
			lineOf[j] = row.line
		}
		features[i] = found
	}
	return features, nil
}

// isBlank reports a cell without a value, where that leaves a feature unlisted.
func (t *sideTable) isBlank(cell string) bool {
	return t.want.mayBeBlank && (cell == "" || cell == "NA" || slices.Contains(t.reader.missingWords(), cell))
}

func (t *sideTable) readColumn(features [][]int, column int) (named byName, err error) {
	var rows []sideRow
	for i, row := range t.rows {
		if !t.isBlank(row.cell(column)) {
			rows = append(rows, row)
			named = append(named, namedValue{line: row.line, features: features[i]})
		}
	}
	if rows == nil {
		return nil, nil
	}
	values, err := t.values(rows, column)
	if err != nil {
		return nil, err
	}
	for i := range named {
		named[i].value = values[i]
	}
	return named, nil
}

func (t *sideTable) values(rows []sideRow, column int) ([]float64, error) {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = row.cell(column)
	}
	w := t.want
	if w.form != table.AsNumbers && slices.ContainsFunc(cells, isWord) {
		w.form = table.AsLevels
	}
	v, err := t.reader.readCells(t.in, cells, w, func(i int) string { return fmt.Sprint("line ", rows[i].line) })
	return v.Values, err
}
