package constraints

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sparsefit/sparsefit/internal/naming"
)

// The part of the parser that finds coefficients: by name, by number and in lists.

// word reads a name, which ends before "..".
func (p *parser) word() (word string, quoted bool) {
	rest := p.rest()
	if rest != "" && strings.ContainsRune("\"'`", rune(rest[0])) {
		word, _, closed := strings.Cut(rest[1:], rest[:1])
		if !closed {
			p.fail(p.at, "the quote is not closed")
			return "", true
		}
		p.at += len(word) + 2
		return word, true
	}
	after := strings.TrimLeftFunc(rest, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '.' })
	word, _, _ = strings.Cut(rest[:len(rest)-len(after)], "..")
	p.at += len(word)
	return word, false
}

func (p *parser) coefficient() int {
	start := len(p.text) - len(p.rest())
	word, _ := p.word()
	first := 1
	if p.ZeroBased {
		first = 0
	}
	if j, count := p.lookUp(word); count > 0 {
		if count > 1 {
			p.fail(start, "more than one feature is named %q; use its number, as in x%d", word, j+first)
		}
		return j
	}
	number, err := strconv.Atoi(strings.TrimPrefix(word, "x"))
	switch {
	case word == "":
		p.fail(start, "expected a number or a coefficient such as x%d", first)
	case err != nil || word[0] != 'x':
		p.failUnknown(start, word)
	case number < first || number-first >= p.Count:
		p.fail(start, "%s is out of range: the coefficients are x%d to x%d", word, first, p.Count-1+first)
	default:
		return number - first
	}
	return 0
}

func (p *parser) failUnknown(at int, word string) {
	if p.err != nil {
		return
	}
	if column := p.index.TextColumn(word); column != nil {
		p.fail(at, "%q is a text column, with a coefficient for each level; name one, as in %q, or put the column in sum(), increasing() or their like",
			word, p.index.Name(column.Features[0]))
		return
	}
	hint := ""
	if nearest := p.index.Nearest(word); nearest != "" {
		hint = fmt.Sprintf(". The nearest name is %.60q", nearest)
	}
	p.fail(at, "unknown name %q; use %s to %s, a feature name, sum, increasing, decreasing, convex or concave%s",
		word, p.index.Numbered(0), p.index.Numbered(p.Count-1), hint)
}

func (p *parser) failBackwards(at, from, to int) {
	if column := p.index.TextColumnOf(from); column != nil && column == p.index.TextColumnOf(to) {
		p.fail(at, "the range runs backwards in the features' own order, which is %s; name the whole column, %q, or list its levels one by one",
			naming.List(column.Levels), column.Name)
		return
	}
	p.fail(at, "the range runs backwards; put the earlier coefficient first")
}

// list reads an optional list of coefficients, ranges and text columns in parentheses.
func (p *parser) list(use listUse) (list []int) {
	span := func(from, to int) {
		if p.err != nil || !p.claim(to-from+1) {
			return
		}
		list = slices.Grow(list, max(to-from+1, 0))
		for j := from; j <= to; j++ {
			list = append(list, j)
		}
	}
	if !p.accept("(") {
		span(0, p.Count-1)
		if use == inShape {
			p.checkRange(0, p.Count-1, use)
		}
		return list
	}
	for more := true; more; more = p.accept(",") {
		if column := p.textColumn(); column != nil {
			list = append(list, p.levels(column, use)...)
			continue
		}
		from := p.coefficient()
		to, at := from, p.at
		if p.accept("..") {
			to = p.coefficient()
			if to < from {
				p.failBackwards(at, from, to)
			}
			p.checkRange(from, to, use)
		}
		span(from, to)
	}
	if !p.accept(")") {
		p.fail(p.at, "expected .., a comma or )")
	}
	return list
}

// nameUse is the first coefficient with a name, and how many have it.
type nameUse struct{ first, count int }

// lookUp finds a feature by name.
func (p *parser) lookUp(name string) (first, count int) {
	first, count = p.lookUpExact(name)
	if count == 0 && name != "" {
		return p.lookUpExact(naming.CommentMark + name)
	}
	return first, count
}

// lookUpExact searches at first, which for a few names is cheaper than an index.
// An index keeps a long text linear.
func (p *parser) lookUpExact(name string) (first, count int) {
	const searchesBeforeIndex = 32
	if name == "" {
		return 0, 0
	}
	names := p.Names[:min(len(p.Names), p.Count)]
	p.lookUps++
	if p.lookUps <= searchesBeforeIndex {
		for j, other := range slices.Backward(names) {
			if other == name {
				first = j
				count++
			}
		}
		return first, count
	}
	if p.byName == nil {
		p.byName = make(map[string]nameUse, len(names))
		for j, other := range slices.Backward(names) {
			p.byName[other] = nameUse{j, p.byName[other].count + 1}
		}
	}
	use := p.byName[name]
	return use.first, use.count
}
