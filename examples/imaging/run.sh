#!/bin/sh
# Least-squares depth imaging of shot records, with angle gathers.
# Usage: sh run.sh [shots.sgy [velocity.rsf [highest frequency]]]
set -e

sfreadshots "${1:-primaries.sgy}" tfile=head.rsf > traces.rsf
sfrip < traces.rsf head=head.rsf vel="${2:-marine-vel.rsf}" fmax="${3:-40}" \
    stack=stack.rsf angle=angles.rsf qc=image.png > image.rsf
sfwriteshots < stack.rsf tape=image.sgy
