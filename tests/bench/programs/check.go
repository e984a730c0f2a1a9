// SPDX-License-Identifier: GPL-2.0-only
// Type-checks an HTTP library from source and holds the result, as a language server would.
package main

import (
	"fmt"
	"go/build"
	"go/importer"
	"go/token"
	"io"
	"log"
	"os"
	"runtime"
)

func main() {
	build.Default.CgoEnabled = false
	files := token.NewFileSet()
	library, err := importer.ForCompiler(files, "source", nil).Import("net/http")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(library.Scope().Len())
	io.Copy(io.Discard, os.Stdin)
	runtime.KeepAlive(library)
	runtime.KeepAlive(files)
}
