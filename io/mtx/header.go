package mtx

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
)

const exampleBanner = "%%MatrixMarket matrix coordinate real general"

// header is a file's banner and size line.
type header struct {
	vector, array    bool
	pattern, integer bool
	mirror           float64 // the factor on mirrored entries: 0 general, 1 symmetric, −1 skew
	rows, cols       int
	entries          int64 // as declared; nothing is allocated by it
	sizeLine         int
}

func (o Options) readHeader(stream *textin.Stream) (h header, err error) {
	line, number, err := stream.NextContent("")
	if err != nil {
		return h, missing(err, number, "the file is empty apart from blank lines")
	}
	if fault := h.parseBanner(line); fault != nil {
		return h, fault.OnLine(number)
	}
	if line, h.sizeLine, err = stream.NextContent("%"); err != nil {
		return h, missing(err, h.sizeLine, "the file ends before its size line")
	}
	if fault := h.parseSize(line, textin.MaxColumns(o.MaxColumns)); fault != nil {
		return h, fault.OnLine(h.sizeLine)
	}
	return h, nil
}

func missing(err error, line int, what string) error {
	if errors.Is(err, io.EOF) {
		return textin.Errorf(ErrTruncated, "%s; check that it was written in full", what).OnLine(line)
	}
	return err
}

func (h *header) parseBanner(line []byte) *textin.ParseError {
	fields, whole := textin.FirstFields(line, 0, 6), textin.WholeLine(line)
	if name := strings.ToLower(fields[0].Text); name != "%%matrixmarket" && name != "%matrixmarket" {
		if bytes.ContainsAny(line, ",;") && !bytes.ContainsAny(line, "%:") {
			return whole.Errorf(ErrSyntax, "this looks like a CSV file; convert it to MatrixMarket, which starts with a line like %q", exampleBanner)
		}
		return whole.Errorf(ErrSyntax, "not a MatrixMarket banner; the file must start with a line like %q", exampleBanner)
	}
	if len(fields) != 5 {
		return whole.Errorf(ErrSyntax, "the banner needs five words, like %q", exampleBanner)
	}
	var words [4]string
	for k, allowed := range [4][]string{
		{"matrix", "vector"},
		{"coordinate", "array"},
		{"real", "double", "integer", "unsigned-integer", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	} {
		field := fields[k+1]
		if words[k] = strings.ToLower(field.Text); words[k] == "complex" {
			return field.Errorf(ErrValue, "complex matrices are not supported; write the real part as a real matrix")
		} else if !slices.Contains(allowed, words[k]) {
			return field.Errorf(ErrSyntax, "unknown word in the banner; use one of %s", strings.Join(allowed, ", "))
		}
	}
	h.vector, h.array = words[0] == "vector", words[1] == "array"
	h.pattern, h.integer = words[2] == "pattern", strings.HasSuffix(words[2], "integer")
	h.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[3]]
	switch {
	case h.vector && h.mirror != 0:
		return fields[4].Errorf(ErrSyntax, "a vector has no symmetry; write general")
	case h.array && h.pattern:
		return fields[3].Errorf(ErrSyntax, "an array lists values, so it cannot be a pattern; write real, or coordinate")
	}
	return nil
}

func (h *header) parseSize(line []byte, maxColumns int) *textin.ParseError {
	names := []string{"rows", "columns"}
	if h.vector {
		names = names[:1]
	}
	if !h.array {
		names = append(names, "entries")
	}
	fields, whole := textin.FirstFields(line, '%', 4), textin.WholeLine(line)
	if len(fields) != len(names) {
		return whole.Errorf(ErrSyntax, "the size line must give exactly: %s", strings.Join(names, ", "))
	}
	sizes := map[string]int64{"columns": 1}
	for k, name := range names {
		var fault *textin.ParseError
		if sizes[name], fault = fields[k].Whole("the number of " + name); fault != nil {
			return fault
		}
	}
	rows, cols := sizes["rows"], sizes["columns"]
	switch {
	case rows > storage.MaxDim:
		return whole.Errorf(ErrLimit, "too many rows: the limit is %d; check the size line", storage.MaxDim)
	case cols > int64(maxColumns):
		return whole.Errorf(ErrLimit, "too many columns: the limit is %d; check the size line, or raise the limit (%v)", maxColumns, textin.MaxColumnsOption)
	case h.mirror != 0 && rows != cols:
		return whole.Errorf(ErrValue, "a symmetric or skew-symmetric matrix must be square; correct the size, or write general")
	}
	h.rows, h.cols, h.entries = int(rows), int(cols), sizes["entries"]
	if h.array && h.mirror == 0 {
		h.entries = rows * cols
	} else if h.array {
		h.entries = rows * (rows + int64(h.mirror)) / 2
	}
	return nil
}
