// Package naming finds features by name, and orders the levels of a text column.
package naming

import (
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/io/table"
)

// Features has the fields of constraints.Variables, which converts to it.
type Features struct {
	Count     int
	ZeroBased bool
	Names     []string
	Schema    *table.Schema
	Order     map[string][]string
}

// Index finds features. It builds its maps when they are first needed.
type Index struct {
	Features
	byName   map[string]int
	byFolded map[string]string
	columns  map[string]*TextColumn
	columnOf map[int]*TextColumn
}

// repeated stands for the position of a name that several features have.
const repeated = -1

// CommentMark may be left off the start of a name, since numpy.savetxt puts it before a header.
const CommentMark = "# "

// NewIndex ignores names past the count.
func NewIndex(f Features) *Index {
	f.Names = f.Names[:max(min(len(f.Names), f.Count), 0)]
	return &Index{Features: f}
}

func (x *Index) first() int {
	if x.ZeroBased {
		return 0
	}
	return 1
}

// Numbered returns the name that a feature has by its position, such as x3.
func (x *Index) Numbered(j int) string { return "x" + strconv.Itoa(j+x.first()) }

// Name returns a feature's own name if it has one, and else the numbered one.
func (x *Index) Name(j int) string {
	if j < len(x.Names) {
		return x.Names[j]
	}
	return x.Numbered(j)
}

// Has reports whether a name stands for any features. It is cheap where an error of Find is not.
func (x *Index) Has(name string) bool { return x.find(name) != nil }

// Find returns the features that a name stands for: one with that name, the levels
// of a text column, or a numbered one. Letter case counts only where it tells names apart.
func (x *Index) Find(name string) ([]int, error) {
	found := x.find(name)
	switch {
	case found == nil:
		return nil, x.errUnknown(name)
	case found[0] == repeated:
		return nil, notice.BadOption.Errorf("more than one feature is named %.60q; use its number, as in %s", name, x.Numbered(0))
	}
	return found, nil
}

func (x *Index) find(name string) []int {
	if found := x.findExact(name); found != nil || name == "" {
		return found
	}
	if x.byFolded == nil {
		x.byFolded = map[string]string{}
		for _, known := range x.allNames() {
			folded := fold(known)
			if _, taken := x.byFolded[folded]; taken {
				known = ""
			}
			x.byFolded[folded] = known
		}
	}
	return x.findExact(x.byFolded[fold(name)])
}

func (x *Index) findExact(name string) []int {
	if name == "" {
		return nil
	}
	if x.byName == nil {
		x.byName = make(map[string]int, len(x.Names))
		for j, known := range x.Names {
			if _, taken := x.byName[known]; taken {
				j = repeated
			}
			x.byName[known] = j
		}
	}
	if j, known := x.byName[name]; known {
		return []int{j}
	}
	if column := x.TextColumn(name); column != nil {
		return column.Features
	}
	if j, known := x.byName[CommentMark+name]; known {
		return []int{j}
	}
	if j, numbered := x.position(name); numbered && 0 <= j && j < x.Count {
		return []int{j}
	}
	return nil
}

// position reads a name such as x3, which may be out of range.
func (x *Index) position(name string) (j int, numbered bool) {
	digits, hasX := strings.CutPrefix(name, "x")
	number, err := strconv.ParseUint(digits, 10, 31)
	return int(number) - x.first(), hasX && err == nil
}

func (x *Index) errUnknown(name string) error {
	all := x.Numbered(0) + " to " + x.Numbered(x.Count-1)
	if len(x.Names) == 0 {
		return notice.BadOption.Errorf("no feature is named %.60q; the features have no names but %s", name, all)
	}
	if _, numbered := x.position(name); numbered {
		return notice.BadOption.Errorf("no feature is named %.60q, and by number they are %s; the nearest name is %.60q", name, all, x.Nearest(name))
	}
	return notice.BadOption.Errorf("no feature is named %.60q; the nearest name is %.60q", name, x.Nearest(name))
}

// Nearest returns the name of a feature or a text column that is most like the given one.
func (x *Index) Nearest(name string) string { return nearest(name, x.allNames()) }

// IsMisspelt reports whether a name is within a slip or two of a known one.
func (x *Index) IsMisspelt(name string) bool {
	const lettersPerSlip, mostSlips = 3, 2
	given := compared(name)
	distance := editDistance(compared(x.Nearest(name)), given, make([]int, len(given)+1))
	return distance <= min(len(given)/lettersPerSlip, mostSlips)
}

func (x *Index) allNames() []string {
	return append(x.textColumnNames(), x.Names...)
}
