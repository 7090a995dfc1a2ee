package constraints

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/diagnostic"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// Notes says what the text of a constraint left to the parser.
type Notes struct {
	// Order has the levels, as they were taken, of each text column that a shape names whole.
	Order map[string][]string
	// Warnings name the orders that may not be the ones meant.
	Warnings []string
	// Notices are the Warnings, each with its code and the options that it names.
	Notices []diagnostic.Notice
}

// listUse is what a list of coefficients is for.
type listUse int

const (
	inSum   listUse = iota
	inShape         // where its order counts
)

const orderOption notice.Option = "Variables.Order"

func (p *parser) warn(code notice.Code, format string, args ...any) {
	n := notice.New(code, format, args...)
	p.notes.Warnings = append(p.notes.Warnings, n.Text)
	p.notes.Notices = append(p.notes.Notices, n)
}

// textColumn reads the name of a text column, if one stands alone in a list.
func (p *parser) textColumn() *naming.TextColumn {
	start := p.at
	word, _ := p.word()
	column := p.index.TextColumn(word)
	if column != nil && !strings.HasPrefix(p.rest(), "..") {
		if _, features := p.lookUp(word); features == 0 {
			return column
		}
	}
	if p.err == nil {
		p.at = start
	}
	return nil
}

// levels returns a text column's features, for a shape in the order of their levels.
func (p *parser) levels(column *naming.TextColumn, use listUse) []int {
	if !p.claim(len(column.Features)) {
		return nil
	}
	if use == inSum {
		return column.Features
	}
	ordering, _ := p.index.Ordering(column) // given orders have been checked
	if p.notes.Order == nil {
		p.notes.Order = map[string][]string{}
	}
	p.notes.Order[column.Name] = ordering.Names
	if ordering.Guessed {
		p.warn("order-guessed", "numbers in their names do not settle the order of the levels of %q, so they are taken as %s; if that is wrong, list them in %v",
			column.Name, naming.List(ordering.Names), orderOption)
	}
	if len(ordering.Features) < len(column.Features) {
		p.warn("level-unordered", "the level of %q for missing values has no place in its order, and is left unconstrained", column.Name)
	}
	return ordering.Features
}

// A range is compared with the natural order only so far, to keep the time linear.
const mostRangesChecked, mostNamesSorted = 32, 10_000

// checkRange warns if the features from one to another are not those that their names suggest.
func (p *parser) checkRange(from, to int, use listUse) {
	p.ranges++
	if p.err != nil || p.ranges > mostRangesChecked || to <= from || to-from > mostNamesSorted {
		return
	}
	natural, remedy := p.orderingAround(from, to)
	first, last := slices.Index(natural.Features, from), slices.Index(natural.Features, to)
	if first < 0 || last < 0 {
		return
	}
	var used []int
	var names []string
	for j := from; j <= to; j++ {
		used = append(used, j)
		names = append(names, p.index.Name(j))
	}
	meant := slices.Clone(natural.Features[min(first, last) : max(first, last)+1])
	if first > last {
		slices.Reverse(meant)
	}
	if use == inSum {
		slices.Sort(meant)
	}
	taken := fmt.Sprintf("the range from %q to %q follows the features' own order: %s", names[0], names[len(names)-1], naming.List(names))
	switch {
	case natural.Guessed && use == inShape:
		p.warn("order-guessed", "%s. If that is not the order meant, %s", taken, remedy)
	case !natural.Guessed && !slices.Equal(used, meant):
		p.warn("range-order", "%s. That differs from the order %s; for that one, %s", taken, naming.List(natural.Names), remedy)
	}
}

// orderingAround returns the order of the levels or numbered names that a range
// runs over, if there are such, and how to ask for it.
func (p *parser) orderingAround(from, to int) (ordering naming.Ordering, remedy notice.Notice) {
	column := p.index.TextColumnOf(from)
	if column == nil {
		return p.numberedLike(from, to), notice.New("", "list the features one by one")
	}
	if column != p.index.TextColumnOf(to) || len(column.Levels) > mostNamesSorted {
		return ordering, remedy
	}
	ordering, _ = p.index.Ordering(column) // given orders have been checked
	if !slices.Contains(ordering.Features, to) {
		// The range ends on the level of missing values.
		ordering.Features = append(ordering.Features, to)
		ordering.Names = append(ordering.Names, column.Levels[len(column.Levels)-1])
	}
	remedy = notice.New("", "name the whole column, %q, in place of the range", column.Name)
	if ordering.Guessed {
		remedy = notice.New("", "%v, and list its levels in %v", remedy, orderOption)
	}
	return ordering, remedy
}

// numberedLike orders the features, such as week1, week10 and week2, that are named like all those of a range.
func (p *parser) numberedLike(from, to int) naming.Ordering {
	all := p.index.Names
	if to >= len(all) {
		return naming.Ordering{}
	}
	stem := stemOf(all[from])
	differs := func(name string) bool { return !strings.HasPrefix(name, stem) || name == stem || stemOf(name) != stem }
	if slices.ContainsFunc(all[from:to+1], differs) {
		return naming.Ordering{}
	}
	var features []int
	var names []string
	for j, name := range all {
		if differs(name) {
			continue
		}
		if len(names) == mostNamesSorted {
			return naming.Ordering{}
		}
		features = append(features, j)
		names = append(names, name)
	}
	ordering := naming.NaturalOrdering(features, names)
	if ordering.Guessed {
		return naming.Ordering{} // the columns stand as their author put them
	}
	return ordering
}

// stemOf returns what stands before the number in a name.
func stemOf(name string) string {
	if at := strings.IndexAny(name, "0123456789<>≤≥-"); at >= 0 {
		return name[:at]
	}
	return name
}
