package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
)

// writeOutput writes a file whole or not at all; - is standard output.
func writeOutput(path string, fill func(io.Writer) error) error {
	if path == "-" {
		return atomicfile.WriteStandardOutput(fill)
	}
	return atomicfile.Write(path, fill)
}

// prepareOutputs refuses, before any work, outputs that cannot be written or
// would overwrite an input or each other. If one is standard output, it gets
// that to itself. Empty names are skipped.
func prepareOutputs(outputs, inputs []string) error {
	inputs = dataset.FilesBehind(inputs)
	for _, input := range inputs {
		if input != "" && collide(locate("-", os.Stdout), locate(input, os.Stdin)) {
			return usagef("standard output is the input %s; send it elsewhere", display.File(input))
		}
	}
	for i, output := range outputs {
		if output == "" {
			continue
		}
		here := locate(output, os.Stdout)
		isInput := func(input string) bool { return collide(here, locate(input, os.Stdin)) }
		if at := slices.IndexFunc(inputs, isInput); at >= 0 {
			return usagef("the output %s would overwrite the input %s; choose another name", output, display.File(inputs[at]))
		}
		isOutput := func(other string) bool {
			return collide(here, locate(other, os.Stdout)) || isStandardOutput(output) && isStandardOutput(other)
		}
		if slices.ContainsFunc(outputs[:i], isOutput) {
			return usagef("two outputs are both %s; give each its own name", output)
		}
		if isStandardOutput(output) {
			summaryStream = os.Stderr
		} else if output != "-" {
			if err := atomicfile.Check(output); err != nil {
				return err
			}
		}
	}
	return nil
}

// prepareFolder creates a folder for outputs, and prepares those of its files.
func prepareFolder(dir string, names, inputs []string) error {
	if dir == "-" {
		return usagef("-o names a folder of several files, so it cannot be standard output")
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot create the folder %s: %w", dir, errors.Unwrap(err))
	}
	var outputs []string
	for _, name := range names {
		outputs = append(outputs, filepath.Join(dir, name))
	}
	return prepareOutputs(outputs, inputs)
}

// place is what a name stands for: a file, or where one would be created.
type place struct {
	file   fs.FileInfo
	target string
}

// locate finds a name's place, where - stands for the stream.
func locate(path string, stream *os.File) place {
	if path == "-" {
		file, _ := stream.Stat() // a closed stream is nowhere
		return place{file: file}
	}
	if file, err := os.Stat(path); err == nil || path == "" {
		return place{file: file}
	}
	target, _ := filepath.Abs(atomicfile.Target(path)) // without a working folder the write fails anyway
	return place{target: target}
}

// collide reports whether two places are one file or one pipe. A terminal, a
// socket or the null device can serve several uses at once.
func collide(a, b place) bool {
	if a.file == nil || b.file == nil {
		return a.target != "" && a.target == b.target
	}
	return os.SameFile(a.file, b.file) && (a.file.Mode().IsRegular() || a.file.Mode()&fs.ModeNamedPipe != 0)
}

// isStandardOutput recognises it under any name, unless it is thrown away.
func isStandardOutput(path string) bool {
	file := locate(path, os.Stdout).file
	return os.SameFile(file, locate("-", os.Stdout).file) && !os.SameFile(file, locate(os.DevNull, nil).file)
}

// isStream reports whether an output is anything but a file in a folder.
func isStream(path string) bool {
	file := locate(path, os.Stdout).file
	return path == "-" || file != nil && !file.Mode().IsRegular() || atomicfile.IsDescriptor(path)
}
