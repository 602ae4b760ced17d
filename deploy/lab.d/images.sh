# shellcheck shell=bash
# The lab's images.

image_label=holdfast-lab

# build_image STAGE NAME CONTEXT FLAG...
build_image() {
    local log
    log=$(docker build --force-rm --file "$3/deploy/Dockerfile" --target "$1" --tag "holdfast-lab-$2" \
        --label $image_label --build-arg "BASE_IMAGE=$BASE_IMAGE" "${@:4}" "$3" 2>&1) ||
        { tail -n 40 <<<"$log" >&2; die "the image's $1 stage could not be built"; }
}

# build_images SCRATCH-FOLDER PACKAGE: from that .deb, or from source if it is empty.
build_images() {
    local context=. flags=()
    BASE_IMAGE=$(deploy/base-image)
    export BASE_IMAGE
    if [[ -n $2 ]]; then
        echo "Building the images from $2."
        context=$1/context flags=(--build-arg PACKAGE=holdfast.deb)
        mkdir "$context"
        cp --archive --parents deploy/{Dockerfile,healthcheck,install-deps,lab.d/containers} "$context"
        cp "$2" "$context/holdfast.deb"
    else
        echo "Building the images from source. The first time takes several minutes."
    fi
    build_image lab-tools tools "$context"
    build_image package package "$context" "${flags[@]}"  # named only so that remove_images finds it
    build_image runtime programs "$context" "${flags[@]}"
}

remove_images() {
    docker image prune --all --force --filter label=$image_label >/dev/null
    deploy/base-image --remove
}
