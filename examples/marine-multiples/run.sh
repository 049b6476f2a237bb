#!/bin/sh
# Surface multiples removed from a towed-streamer line, from SEG-Y to SEG-Y.
# Usage: sh run.sh [shot files]
set -e

sfreadshots "${@:-marine.sgy}" tfile=head.rsf > traces.rsf
sfrepsi < traces.rsf head=head.rsf qc=multiples.png > primaries.rsf
sfwriteshots < primaries.rsf tfile=head.rsf tape=primaries.sgy
