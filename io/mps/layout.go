package mps

import (
	"slices"
	"strings"
)

// card is a line of data, in the six fields of the format: a type, a name, and
// two pairs of a name and a number. Fields that are not given are empty.
type card struct {
	kind, name string
	pairs      [2]pair
}

type pair struct{ name, number string }

// Where the fields of the fixed layout start, from 0.
const (
	kindAt, nameAt         = 1, 4
	firstAt, firstNumberAt = 14, 24
	otherAt, otherNumberAt = 39, 49
	fieldsEnd, serialAt    = 61, 72
	kindWidth, nameWidth   = 2, 8
)

// span returns what the line has of the positions from … to−1, trimmed.
func span(line string, from, to int) string {
	return strings.TrimSpace(line[min(from, len(line)):min(to, len(line))])
}

// fixedCard cuts a line at the fixed positions, and reports whether it keeps to them.
func (p *parser) fixedCard(line string) (c card, ok bool) {
	if span(line, fieldsEnd, serialAt) == "" {
		line = line[:min(len(line), fieldsEnd)] // punched cards were numbered at the end
	}
	for _, at := range []int{firstAt, otherAt} {
		rest := span(line, at, len(line))
		if strings.HasPrefix(rest, "$") && !p.isKnown(span(line, at, at+nameWidth)) {
			line = line[:at]
		}
	}
	gaps := [][2]int{{0, kindAt}, {kindAt + kindWidth, nameAt}, {nameAt + nameWidth, firstAt},
		{firstAt + nameWidth, firstNumberAt}, {otherAt + nameWidth, otherNumberAt}}
	c.kind = span(line, kindAt, nameAt)
	c.name = span(line, nameAt, firstAt)
	c.pairs[0] = pair{span(line, firstAt, firstNumberAt), span(line, firstNumberAt, len(line))}
	if strings.Contains(c.pairs[0].number, " ") {
		gaps = append(gaps, [2]int{otherAt - 1, otherAt})
		c.pairs[0].number = span(line, firstNumberAt, otherAt)
		c.pairs[1] = pair{span(line, otherAt, otherNumberAt), span(line, otherNumberAt, len(line))}
	} else {
		gaps = gaps[:len(gaps)-1] // a last number may be of any length
	}
	for _, gap := range gaps {
		if span(line, gap[0], gap[1]) != "" {
			return c, false
		}
	}
	return c, !strings.Contains(line, "\t")
}

// freeCard deals the words of a line to the fields that its section has, and
// reports whether there were fields enough.
func (p *parser) freeCard(words []string) (c card, ok bool) {
	words = p.withoutComment(words)
	fields := []*string{&c.kind, &c.name, &c.pairs[0].name, &c.pairs[0].number, &c.pairs[1].name, &c.pairs[1].number}
	switch p.section {
	case rowsSection:
	case boundsSection:
		if !p.boundNamesSet(words) {
			fields = slices.Delete(fields, 1, 2)
		}
	case rhsSection, rangesSection:
		fields = fields[2-len(words)%2:] // an odd word is the name of the set
	default:
		fields = fields[1:]
	}
	if len(words) > len(fields) {
		return c, false
	}
	for k, word := range words {
		*fields[k] = word
	}
	return c, true
}

// withoutComment cuts the words at one that starts with $ or * and is no name.
func (p *parser) withoutComment(words []string) []string {
	const alwaysData = 2
	for k := alwaysData; k < len(words); k++ {
		if strings.ContainsAny(words[k][:1], "$*") && !p.isKnown(words[k]) {
			return words[:k]
		}
	}
	return words
}

func (p *parser) isKnown(name string) bool {
	_, isRow := p.rowOf[name]
	_, isColumn := p.columnOf[name]
	return isRow || isColumn
}

// boundNamesSet reports whether the second word of a bound is the name of a set.
func (p *parser) boundNamesSet(words []string) bool {
	const kindAndTwo = 3
	if len(words) != kindAndTwo {
		return len(words) > kindAndTwo
	}
	_, secondIsColumn := p.columnOf[words[1]]
	_, thirdIsColumn := p.columnOf[words[2]]
	if boundTakesNumber(strings.ToUpper(words[0])) {
		return thirdIsColumn && !secondIsColumn
	}
	return thirdIsColumn || !secondIsColumn
}
