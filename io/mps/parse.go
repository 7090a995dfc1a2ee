package mps

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

type section int

const (
	noSection section = iota
	nameSection
	senseSection
	objectiveNameSection
	rowsSection
	columnsSection
	rhsSection
	rangesSection
	boundsSection
	triangleSection // Q, with each pair of columns once
	matrixSection   // Q, in full
	endSection
)

var sections = map[string]section{
	"NAME": nameSection, "OBJSENSE": senseSection, "OBJSENS": senseSection, "OBJNAME": objectiveNameSection,
	"ROWS": rowsSection, "COLUMNS": columnsSection, "RHS": rhsSection, "RANGES": rangesSection,
	"BOUNDS": boundsSection, "QUADOBJ": triangleSection, "QUADS": triangleSection, "HESSIAN": triangleSection,
	"QSECTION": triangleSection, "QMATRIX": matrixSection, "ENDATA": endSection,
}

// foreignSections belong to other kinds of program.
var foreignSections = map[string]string{
	"SOS": "special ordered sets (SOS)", "SETS": "special ordered sets (SOS)",
	"QCMATRIX": "quadratic constraints", "CSECTION": "conic constraints",
	"INDICATORS": "indicator constraints", "GENCONS": "general constraints",
	"PWLOBJ": "piecewise linear objectives", "LAZYCONS": "lazy constraints", "USERCUTS": "cuts for integer columns",
}

// parser reads a file by one of the two layouts.
type parser struct {
	Options
	program  Program
	line     int
	section  section
	ended    bool  // an ENDATA has been passed
	reserved int64 // bytes, the text included

	rows          []row
	rowOf         map[string]int
	columnOf      map[string]int
	objective     int // a row, or −1
	objectiveName string
	column        int  // of the last line in COLUMNS, or −1
	integers      bool // between the markers of integer columns
	lowerGiven    []bool
	linear        []entry
	quadratic     []entry
	bothTriangles bool // Q came as QMATRIX
	sets          map[section]*setChoice
	senseGiven    bool // by OBJSENSE
	dialect       dialect
	// undeclared are the columns that BOUNDS or a quadratic section names first.
	undeclared []string
}

// entry is a coefficient with the line that gave it.
type entry struct {
	row, column int32
	line        int
	value       float64
}

func newParser(o Options, fixed bool) *parser {
	return &parser{Options: o, program: Program{Fixed: fixed}, objective: -1, column: -1,
		rowOf: map[string]int{}, columnOf: map[string]int{}, sets: map[section]*setChoice{}}
}

func (p *parser) parse(ctx context.Context, text []byte) error {
	const linesBetweenLooks = 4096
	p.reserved = int64(cap(text))
	for at := 0; at < len(text); {
		if p.line%linesBetweenLooks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		var line []byte
		line, at = textin.CutLine(text, at)
		p.line++
		if err := p.parseLine(line); err != nil {
			if err.Text == "" {
				err.Text = textin.WholeLine(line).Errorf(nil, "").Text
			}
			return err.OnLine(p.line)
		}
		if p.reserved > p.MaxMemory {
			return textin.OverMemory("the program", p.MaxMemory)
		}
	}
	if p.section != endSection {
		return textin.Errorf(ErrTruncated, "the file ends without ENDATA; check that it was written or downloaded in full").OnLine(p.line)
	}
	return nil
}

func (p *parser) parseLine(text []byte) *ParseError {
	if len(text) == 0 {
		return nil
	}
	if text[0] == '*' {
		p.readComment(text[1:])
		return nil
	}
	const mostWords = 8 // more than any line of data has
	var words []string
	for _, field := range textin.FirstFields(text, '\n', mostWords) {
		words = append(words, field.Text)
	}
	if len(words) == 0 {
		return nil
	}
	const longestLine = 1 << 16
	line := string(text[:min(len(text), longestLine)])
	switch {
	case p.isHeading(line, words):
		return p.openSection(line, words)
	case p.section == endSection, p.section == nameSection && p.ended:
		return nil
	case p.section == senseSection:
		return p.setSense(words[0])
	case p.section == objectiveNameSection:
		return p.nameObjective(strings.TrimSpace(line))
	case p.section < rowsSection && strings.ContainsAny(words[0][:1], "*$#"):
		p.readComment([]byte(strings.TrimLeft(line, " \t*$#")))
		return nil
	case p.section < rowsSection:
		return textin.Errorf(ErrSyntax, "expected a section such as NAME or ROWS; this does not look like an MPS file")
	}
	var (
		c  card
		ok bool
	)
	if p.program.Fixed {
		c, ok = p.fixedCard(line)
	} else {
		c, ok = p.freeCard(words)
	}
	if !ok {
		return textin.Errorf(ErrSyntax, "too many or misplaced fields; names may hold spaces only if every line keeps to the fixed columns 2, 5, 15, 25, 40 and 50")
	}
	return p.parseCard(c)
}

func (p *parser) readComment(text []byte) {
	const longestRemark = 100
	if p.section < rowsSection && len(text) <= longestRemark {
		p.dialect.read(string(text))
	}
}

// isHeading tells the start of a section from data that has a section's name.
func (p *parser) isHeading(line string, words []string) bool {
	keyword := strings.ToUpper(words[0])
	opened, known := sections[keyword]
	if !known && foreignSections[keyword] == "" {
		return false
	}
	if indented := line[0] == ' ' || line[0] == '\t'; indented {
		return len(words) == 1 && p.section != objectiveNameSection || p.section == noSection
	}
	const fewestInData = 3
	return len(p.withoutComment(words)) < fewestInData || opened == nameSection && p.section != columnsSection ||
		p.section < rowsSection || p.program.Fixed
}

func (p *parser) openSection(line string, words []string) *ParseError {
	keyword := strings.ToUpper(words[0])
	if what := foreignSections[keyword]; what != "" {
		return unsupported(what)
	}
	var argument string
	if len(words) > 1 { // else all that follows is some kind of space
		_, argument, _ = strings.Cut(line, words[0])
		argument = strings.TrimSpace(argument)
	}
	p.section = sections[keyword]
	switch p.section {
	case nameSection:
		if !p.ended && len(words) > 1 {
			p.program.Name = words[1] // a description often follows
		}
		return nil
	case endSection:
		p.ended = true
		return nil
	case triangleSection, matrixSection: // some writers put Q after a first ENDATA
		return p.openQuadratic(keyword, argument)
	}
	switch {
	case p.ended:
		return textin.Errorf(ErrSyntax, "a section after ENDATA; keep one program in a file")
	case p.section == senseSection && argument != "":
		return p.setSense(words[1])
	case p.section == objectiveNameSection && argument != "":
		return p.nameObjective(argument)
	}
	return nil
}

func (p *parser) openQuadratic(keyword, argument string) *ParseError {
	if keyword == "QSECTION" && argument != "" {
		i, err := p.findRow(argument)
		if err != nil {
			return err
		}
		if i != p.objective {
			return unsupported("quadratic constraints")
		}
	}
	if len(p.quadratic) > 0 {
		return textin.Errorf(ErrSyntax, "a second quadratic section; give Q once")
	}
	p.bothTriangles = p.section == matrixSection
	return nil
}

func (p *parser) setSense(word string) *ParseError {
	word = strings.ToUpper(word)
	if !isMaximize(word) && word != "MIN" && word != "MINIMIZE" && word != "MINIMISE" {
		return textin.Errorf(ErrSyntax, "OBJSENSE must be MIN or MAX")
	}
	p.program.Maximize = isMaximize(word)
	p.senseGiven = true
	return nil
}

func (p *parser) nameObjective(name string) *ParseError {
	p.objectiveName = name
	if len(p.rows) == 0 {
		return nil
	}
	i, known := p.rowOf[name]
	if !known || p.rows[i].kind != 'N' {
		return errNoObjective(name)
	}
	p.objective = i
	return nil
}

func errNoObjective(name string) *ParseError {
	return textin.Errorf(ErrValue, "OBJNAME names %q, which is no row of type N", name)
}

func unsupported(what string) *ParseError {
	return textin.Errorf(ErrValue, "%s are not supported, only continuous columns under linear constraints", what)
}

// note records a remark once.
func (p *parser) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.program.Notes, text) {
		p.program.Notes = append(p.program.Notes, text)
	}
}
