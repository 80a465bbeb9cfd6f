ARG PYTHON_IMAGE=python:3.11.15-slim-bookworm

FROM ${PYTHON_IMAGE} AS base
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore


# Made from these two files alone, so that a change to the source keeps this large layer.
FROM base AS dependencies
WORKDIR /src
COPY pyproject.toml constraints.txt ./
RUN python -c "import tomllib; \
        print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
        > requirements.txt \
    && python -m venv --without-pip /opt/tcap \
    && pip --python /opt/tcap/bin/python install --only-binary :all: -r requirements.txt -c constraints.txt


# The project alone, at the same path: the final stage lays it over the dependencies.
FROM base AS application
WORKDIR /src
COPY . .
RUN python -m venv --without-pip /opt/tcap \
    && pip --python /opt/tcap/bin/python install --no-deps .


FROM base
RUN useradd --uid 10001 --user-group --create-home tcap \
    && install -d -o tcap -g tcap /var/cache/numba
COPY --from=dependencies /opt/tcap /opt/tcap
COPY --from=application /opt/tcap /opt/tcap
ENV PATH=/opt/tcap/bin:$PATH PYTHONUNBUFFERED=1 NUMBA_CACHE_DIR=/var/cache/numba
USER 10001:10001
WORKDIR /home/tcap

# Compile the kernels now rather than at each start. The cache fits this CPU model only:
# on another, the first solve compiles them again, which is why the folder stays writable.
RUN python -c "import tcap_solver; tcap_solver.load_engines()"

EXPOSE 8000
CMD ["tcap", "worker"]
