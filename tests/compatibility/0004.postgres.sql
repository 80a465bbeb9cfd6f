SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.tcap_delete_parts() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$ DECLARE job record; BEGIN
            PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA) || ', pg_temp', true);
            
    FOR job IN SELECT id, attempt FROM gone LOOP
        DELETE FROM matrix_parts WHERE job_id = job.id AND attempt = job.attempt;
        DELETE FROM iterations WHERE job_id = job.id AND attempt = job.attempt;
    END LOOP;
            RETURN NULL;
        END $$;
CREATE FUNCTION public.tcap_refuse() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION USING MESSAGE = TG_ARGV[0]; END $$;
CREATE FUNCTION public.tcap_refuse_update() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'tcap records are final: they cannot be updated'; END $$;
CREATE FUNCTION public.tcap_require_jobs() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$ DECLARE  BEGIN
            PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA) || ', pg_temp', true);
            
    PERFORM FROM (SELECT DISTINCT job_id, attempt FROM added) AS part
    WHERE (SELECT true FROM jobs WHERE id = part.job_id AND attempt = part.attempt FOR KEY SHARE) IS NULL;
    IF FOUND THEN
        RAISE foreign_key_violation USING MESSAGE = TG_TABLE_NAME || ': no such job is stored';
    END IF;
            RETURN NULL;
        END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.iterations (
    job_id text NOT NULL,
    attempt integer NOT NULL,
    number integer NOT NULL,
    kind text NOT NULL,
    bottleneck double precision NOT NULL,
    marked_sender integer,
    marked_receiver integer,
    pairs text NOT NULL,
    leaving text
);
CREATE TABLE public.jobs (
    id text NOT NULL,
    attempt integer NOT NULL,
    status text NOT NULL,
    fingerprint text NOT NULL,
    version text NOT NULL,
    submitted_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone NOT NULL,
    priority text NOT NULL,
    batch text,
    error text,
    raw text,
    sender_count integer,
    receiver_count integer,
    senders text,
    receivers text,
    start text,
    start_from text,
    "then" text,
    partial boolean,
    metadata text,
    bottleneck double precision,
    total double precision,
    iterations integer,
    changed_pairs integer,
    pairs text NOT NULL,
    certificate text,
    receipt text NOT NULL,
    options text,
    listed_pairs bigint,
    earlier_plan text,
    default_then text,
    CONSTRAINT jobs_plan CHECK (((bottleneck IS NOT NULL) = (status = ANY (ARRAY['optimal'::text, 'partial'::text])))),
    CONSTRAINT jobs_proof_or_reason CHECK (((error IS NULL) = (certificate IS NOT NULL))),
    CONSTRAINT jobs_status CHECK ((status = ANY (ARRAY['optimal'::text, 'partial'::text, 'infeasible'::text, 'rejected'::text, 'failed'::text, 'cancelled'::text])))
);
CREATE TABLE public.matrix_parts (
    job_id text NOT NULL,
    attempt integer NOT NULL,
    number integer NOT NULL,
    times bytea NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY public.matrix_parts ALTER COLUMN times SET STORAGE EXTERNAL;
CREATE TABLE public.tcap_ledger (
    number bigint NOT NULL,
    kind text NOT NULL,
    at text NOT NULL,
    actor text,
    job_id text,
    attempt integer,
    status text,
    batch text,
    receipt text,
    detail text
);
CREATE TABLE public.tcap_mention_packs (
    bucket bigint NOT NULL,
    newest bigint NOT NULL,
    oldest bigint NOT NULL,
    lot bigint NOT NULL,
    terms bytea NOT NULL,
    ages bytea NOT NULL
)
WITH (toast_tuple_target='8160', autovacuum_vacuum_insert_scale_factor='0.01');
ALTER TABLE ONLY public.tcap_mention_packs ALTER COLUMN terms SET STORAGE PLAIN;
ALTER TABLE ONLY public.tcap_mention_packs ALTER COLUMN ages SET STORAGE EXTERNAL;
CREATE TABLE public.tcap_mentions (
    term bigint NOT NULL,
    moment bigint NOT NULL,
    lot bigint NOT NULL
);
CREATE TABLE public.tcap_origin (
    name text NOT NULL
);
CREATE TABLE public.tcap_revision (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.tcap_sessions (
    digest text NOT NULL,
    token text NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.tcap_subtrees (
    last bigint NOT NULL,
    size bigint NOT NULL,
    root text NOT NULL
);
CREATE TABLE public.tcap_tokens (
    name text NOT NULL,
    role text NOT NULL,
    digest text NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.tcap_webhooks (
    id text NOT NULL,
    url text NOT NULL,
    secret text NOT NULL,
    batch text,
    kinds text,
    "position" bigint NOT NULL,
    failures integer NOT NULL,
    error text,
    is_ended boolean NOT NULL,
    next_try_at timestamp with time zone NOT NULL,
    holder text
);
INSERT INTO public.iterations VALUES ('empty', 1, 0, 'start', 0, NULL, NULL, '[]', NULL);
INSERT INTO public.iterations VALUES ('no-receivers', 1, 0, 'start', 0, NULL, NULL, '[]', NULL);
INSERT INTO public.iterations VALUES ('order-17', 1, 0, 'start', 8, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('overflowing', 1, 0, 'start', 1.7e+308, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('paper', 1, 0, 'start', 6, NULL, NULL, '[[0,3],[1,2],[2,4],[3,0],[4,1]]', NULL);
INSERT INTO public.iterations VALUES ('paper', 1, 1, 'cycle', 5, 1, 2, '[[1,3],[0,1],[4,2]]', NULL);
INSERT INTO public.iterations VALUES ('partial', 1, 0, 'start', 6, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('refined', 1, 0, 'start', 5, NULL, NULL, '[[0,1],[1,3],[2,0],[3,4],[4,2]]', NULL);
INSERT INTO public.iterations VALUES ('refined', 1, 1, 'refinement', 5, NULL, NULL, '[[2,4],[3,0]]', NULL);
INSERT INTO public.iterations VALUES ('replanned', 1, 0, 'start', 9, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('replanned', 1, 1, 'cycle', 5, 0, 0, '[[0,1],[1,0]]', NULL);
INSERT INTO public.iterations VALUES ('retried', 2, 0, 'start', 0, NULL, NULL, '[[0,1],[1,2],[2,0]]', NULL);
INSERT INTO public.iterations VALUES ('sparse', 1, 0, 'start', 4, NULL, NULL, '[[0,0],[1,1],[2,2]]', NULL);
INSERT INTO public.iterations VALUES ('stations', 1, 0, 'start', 6, NULL, NULL, '[[0,0],[0,1],[1,0]]', NULL);
INSERT INTO public.iterations VALUES ('stations', 1, 1, 'refinement', 6, NULL, NULL, '[[0,0]]', '[[1,0]]');
INSERT INTO public.iterations VALUES ('tall', 1, 0, 'start', 1e-300, NULL, NULL, '[[0,1],[1,0]]', NULL);
INSERT INTO public.jobs VALUES ('retried', 1, 'failed', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.2.0', '2026-12-25 11:43:06.537064+00', '2026-12-25 11:43:06.537082+00', '2026-12-25 11:43:06.537082+00', 'normal', NULL, 'it passed the time limit of 300 s', NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'fc0e5bd8ced22335e5b2e074b0f6c66c3681833e3620429af278f76e2210f371', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('typo-rejected-867f6539ad18', 1, 'rejected', '867f6539ad18016ada968aeba4883d9fc0c4b703e82a9476c27ecd5c908d91f4', '0.2.0', '2026-12-25 11:43:07.158361+00', '2026-12-25 11:43:07.158381+00', '2026-12-25 11:43:07.158381+00', 'normal', 'monday', 'line 2, column 2: ''soon'' is not a time', '{"id":"typo-rejected-867f6539ad18","batch":"monday","source":"typo.csv"}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '[]', NULL, '9bde0c59bd704fe584957d933387cb8f268648dba1e1cf106075f2995a4613a2', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('empty', 1, 'optimal', 'f26914f7c4ec0d7ffa1533b2db5759a19a66187008c4f704e37127890cfbcc20', '0.2.0', '2026-12-25 11:43:06.536067+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.152868+00', 'normal', NULL, NULL, NULL, 0, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '84699ac94a8a5c00671761380291d9714c1ce7ee214793761f84d51a8e575a78', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('infeasible', 1, 'infeasible', '1b256134462d7269aa1ea2348849a20443c33f2da804d09491855370677d765d', '0.2.0', '2026-12-25 11:43:06.535847+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.15162+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, 0, NULL, '[]', '[null,[[0,1],[0]]]', 'a10abff2cbf4cded0e6d5e5e0d3f26021d3853d7fc5d18b9a069c10f998e9e6a', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('no-receivers', 1, 'optimal', 'bc06cd59e656c7383ec04bf63b893796d0e10b1a070d344000602313fa7493cf', '0.2.0', '2026-12-25 11:43:06.536114+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.152869+00', 'normal', NULL, NULL, NULL, 2, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '0fc537dbcaca1e178bb4d3c2a1d147dd0525dcaa14d82341208d5e3f70123059', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('order-17', 1, 'optimal', '7586f2592dffb941d8f41518e02dbf594396fbcae2fdf9b845517ead06026ba5', '0.2.0', '2026-12-25 11:43:06.534685+00', '2026-12-25 11:43:06.542273+00', '2026-12-25 11:43:07.071903+00', 'normal', 'monday', NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', NULL, 'total', false, '{"depot":"east","shift":2}', 8, 12, 0, NULL, '[[0,0,4.0],[1,1,8.0]]', '[[[0,1],[0]],null,{"amounts":[9,8,0,-5,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '7e0fe6ca8278b52948ff9f9fc1c5c62064457f99c7559402d0c080f4d5ee122b', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('orphan', 1, 'rejected', 'fba49d38c35cfea5c7e862d94aad97033ac85c0b978a3e633023cfa3e1447c80', '0.2.0', '2026-12-25 11:43:06.536176+00', '2026-12-25 11:43:07.072735+00', '2026-12-25 11:43:07.072735+00', 'normal', NULL, 'start_from: job ''nobody'' is not stored', NULL, 1, 1, NULL, NULL, '"auto"', 'nobody', NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, '518829e88271a30fe94ece36e24c86e3c1b898011eb7da61fb494d7203e9aac9', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('overflowing', 1, 'optimal', '1459aff24b2f3990bb0bf0b7b76c2cba0efd36cc283b46d1f7c01d36de98e9c4', '0.2.0', '2026-12-25 11:43:06.53601+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.151622+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 1.7e+308, 'Infinity', 0, NULL, '[[0,0,1.7e+308],[1,1,1.7e+308]]', '[[[0],[]],null]', '7c59e2c8648dd65edd24f25b54a3787b86d141209931d9061330c2b43b4dd861', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('paper', 1, 'optimal', '628cd1d206be36a9a7abdca805cd852ce6f1241b802a7a356b9e43cbaf9cbd16', '0.2.0', '2026-12-25 11:43:06.535013+00', '2026-12-25 11:43:06.542273+00', '2026-12-25 11:43:07.071904+00', 'high', 'monday', NULL, NULL, 5, 5, NULL, NULL, '"hungarian"', NULL, NULL, false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null]', 'e681d06d5943f2c4a81ef4f1a00bd2f1d8af8e9304c666566034624761c1da66', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('partial', 1, 'partial', '8bb7dc33ab67c65c33f6cb2b2084751bbba832981962cb0dc5c89527f0f5ce58', '0.2.0', '2026-12-25 11:43:06.535749+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.151619+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, true, '{}', 6, 7, 0, NULL, '[[0,0,1.0],[1,1,6.0]]', '[[[0,1,2],[0]],[[0,2],[0]]]', '9a3d5a98a43e6ae83b589d5346d00bd946166b0e84fe7b245b42760c89618b5e', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('refined', 1, 'optimal', '47e32fa65a94ad5262b0bbb686e801588c3587d1bad96f4c9a80cd1ea05bc206', '0.2.0', '2026-12-25 11:43:06.535349+00', '2026-12-25 11:43:06.542273+00', '2026-12-25 11:43:07.071905+00', 'normal', NULL, NULL, NULL, 5, 5, NULL, NULL, '[1,3,0,4,2]', NULL, 'total', false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null,{"amounts":[6,8,3,4,3,0,-2,-1,0,-4,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '6ce0e45a90c677d962469e91e4689dce5773d2a08f51ec34b83b36940b1ae7f9', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('replanned', 1, 'optimal', 'b14a5f9a48d0dc50324092841b9553d4c865d492293c1643e3bfa55c993fe5ef', '0.2.0', '2026-12-25 11:43:06.535574+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.151618+00', 'normal', NULL, NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', 'order-17', NULL, false, '{}', 5, 8, 1, 2, '[[0,1,5.0],[1,0,3.0]]', '[[[0],[]],null]', '2d015968b78c2eb84792c661473290a39f2bd62d89b0d40823261ca66ec6b1b2', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('retried', 2, 'optimal', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.2.0', '2026-12-25 11:43:06.537064+00', '2026-12-25 11:43:07.154915+00', '2026-12-25 11:43:07.158+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[[0,1,0.0],[1,2,0.0],[2,0,0.0]]', '[[[0],[]],null]', 'e9bdd4a81ee1f4bfd4ea180642d2b081feb34e2aed088c4301894a805cfe29f4', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('sparse', 1, 'optimal', 'f11adf8c649f07a7d241d1bb684e0e30f1ca240f97d3f18d79f444cc8e368a13', '0.2.0', '2026-12-25 11:43:06.536922+00', '2026-12-25 11:43:07.154915+00', '2026-12-25 11:43:07.157284+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', 'partial', 'changes', false, '{}', 4, 7, 0, 1, '[[0,0,0.0],[1,1,3.0],[2,2,4.0]]', '[[[0,1,2],[0,1]],null,{"amounts":[0,0,1,0,0,0,0,0],"counts":[],"levels":[1.0],"lines":[]}]', 'a3afee9140208dacb4ecf1649b8237f7ed953a88ac286b521878b239ac175170', NULL, 5, '[0,1,-1]', NULL);
INSERT INTO public.jobs VALUES ('stations', 1, 'optimal', '5772d0e748a8b0fc5e80a6744dc5ff1233122fb058a2d9511d259e08b0fdc829', '0.2.0', '2026-12-25 11:43:06.53667+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.154756+00', 'normal', NULL, NULL, NULL, 2, 3, '["North","South"]', NULL, '[[0,2],0]', NULL, 'lexicographic', false, '{}', 6, 14, 1, NULL, '[[0,0,4.0],[0,0,4.0],[0,1,6.0]]', '[null,null,{"amounts":[1,1,-1],"counts":[3],"levels":[4.0],"lines":[0,1,6]}]', '24c2a6e1d3b93547a3001dfdd11e2c505c500e0d997a202085f7c9b952f145d3', '{"unit":"min","sender_capacity":[3,1],"receiver_capacity":[2,1,1],"fixed":[["North",1]],"max_pairs":3}', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('tall', 1, 'optimal', '25958cf8d796183b40eb54c69745008c1de4725405acc300bd93e65ef2551e2c', '0.2.0', '2026-12-25 11:43:06.535932+00', '2026-12-25 11:43:07.07221+00', '2026-12-25 11:43:07.151621+00', 'normal', NULL, NULL, NULL, 3, 2, '["é","\"=1\"","日本\n"]', NULL, '"auto"', NULL, NULL, false, '{}', 1e-300, 1e-300, 0, NULL, '[[0,1,1e-300],[1,0,0.0]]', '[[[0,1,2],[0]],null]', 'ec20d857b2267cb62c91a783ebbae36b8fa9152c3d155cafab7117108866f34f', NULL, NULL, NULL, NULL);
INSERT INTO public.matrix_parts VALUES ('retried', 1, 0, '\x000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('infeasible', 1, 0, '\x000000000000f03f000000000000f07f0000000000000040000000000000f07f');
INSERT INTO public.matrix_parts VALUES ('order-17', 1, 0, '\x0000000000001040000000000000f07f00000000000008400000000000002040');
INSERT INTO public.matrix_parts VALUES ('orphan', 1, 0, '\x000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('overflowing', 1, 0, '\x763b7730d142ee7f000000000000f07f000000000000f07f763b7730d142ee7f');
INSERT INTO public.matrix_parts VALUES ('paper', 1, 0, '\x000000000000204000000000000014400000000000001c40000000000000004000000000000024400000000000002a400000000000002240000000000000184000000000000010400000000000002040000000000000f03f0000000000001440000000000000104000000000000020400000000000000840000000000000004000000000000026400000000000001c40000000000000104000000000000014400000000000001c400000000000000040000000000000084000000000000022400000000000002040');
INSERT INTO public.matrix_parts VALUES ('partial', 1, 0, '\x000000000000f03f000000000000f07f000000000000f07f000000000000144000000000000018400000000000001c400000000000000040000000000000f07f000000000000f07f');
INSERT INTO public.matrix_parts VALUES ('refined', 1, 0, '\x000000000000204000000000000014400000000000001c40000000000000004000000000000024400000000000002a400000000000002240000000000000184000000000000010400000000000002040000000000000f03f0000000000001440000000000000104000000000000020400000000000000840000000000000004000000000000026400000000000001c40000000000000104000000000000014400000000000001c400000000000000040000000000000084000000000000022400000000000002040');
INSERT INTO public.matrix_parts VALUES ('replanned', 1, 0, '\x0000000000002240000000000000144000000000000008400000000000002040');
INSERT INTO public.matrix_parts VALUES ('retried', 2, 0, '\x000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('sparse', 1, 0, '\x000000000000000000000000000004400000000000000840000000000000f03f0000000000001040');
INSERT INTO public.matrix_parts VALUES ('sparse', 1, 1, '\x0000000000000000020000000000000003000000000000000500000000000000');
INSERT INTO public.matrix_parts VALUES ('sparse', 1, 2, '\x0000000001000000010000000000000002000000');
INSERT INTO public.matrix_parts VALUES ('stations', 1, 0, '\x000000000000104000000000000018400000000000002240000000000000144000000000000000400000000000001c40');
INSERT INTO public.matrix_parts VALUES ('tall', 1, 0, '\x9a9999999999b93f59f3f8c21f6ea5010000000000000080000000000000b0439c7500883ce4377e333333333333d33f');
INSERT INTO public.tcap_ledger VALUES (1, 'record.stored', '2026-12-25T11:43:06.537082Z', 'billing', 'retried', 1, 'failed', NULL, 'fc0e5bd8ced22335e5b2e074b0f6c66c3681833e3620429af278f76e2210f371', NULL);
INSERT INTO public.tcap_ledger VALUES (2, 'record.stored', '2026-12-25T11:43:07.158381Z', NULL, 'typo-rejected-867f6539ad18', 1, 'rejected', 'monday', '9bde0c59bd704fe584957d933387cb8f268648dba1e1cf106075f2995a4613a2', NULL);
INSERT INTO public.tcap_ledger VALUES (3, 'record.stored', '2026-12-25T11:43:07.071903Z', NULL, 'order-17', 1, 'optimal', 'monday', '7e0fe6ca8278b52948ff9f9fc1c5c62064457f99c7559402d0c080f4d5ee122b', NULL);
INSERT INTO public.tcap_ledger VALUES (4, 'record.stored', '2026-12-25T11:43:07.071904Z', NULL, 'paper', 1, 'optimal', 'monday', 'e681d06d5943f2c4a81ef4f1a00bd2f1d8af8e9304c666566034624761c1da66', NULL);
INSERT INTO public.tcap_ledger VALUES (5, 'record.stored', '2026-12-25T11:43:07.071905Z', NULL, 'refined', 1, 'optimal', NULL, '6ce0e45a90c677d962469e91e4689dce5773d2a08f51ec34b83b36940b1ae7f9', NULL);
INSERT INTO public.tcap_ledger VALUES (6, 'record.stored', '2026-12-25T11:43:07.151618Z', NULL, 'replanned', 1, 'optimal', NULL, '2d015968b78c2eb84792c661473290a39f2bd62d89b0d40823261ca66ec6b1b2', NULL);
INSERT INTO public.tcap_ledger VALUES (7, 'record.stored', '2026-12-25T11:43:07.151619Z', NULL, 'partial', 1, 'partial', NULL, '9a3d5a98a43e6ae83b589d5346d00bd946166b0e84fe7b245b42760c89618b5e', NULL);
INSERT INTO public.tcap_ledger VALUES (8, 'record.stored', '2026-12-25T11:43:07.151620Z', NULL, 'infeasible', 1, 'infeasible', NULL, 'a10abff2cbf4cded0e6d5e5e0d3f26021d3853d7fc5d18b9a069c10f998e9e6a', NULL);
INSERT INTO public.tcap_ledger VALUES (9, 'record.stored', '2026-12-25T11:43:07.151621Z', NULL, 'tall', 1, 'optimal', NULL, 'ec20d857b2267cb62c91a783ebbae36b8fa9152c3d155cafab7117108866f34f', NULL);
INSERT INTO public.tcap_ledger VALUES (10, 'record.stored', '2026-12-25T11:43:07.151622Z', NULL, 'overflowing', 1, 'optimal', NULL, '7c59e2c8648dd65edd24f25b54a3787b86d141209931d9061330c2b43b4dd861', NULL);
INSERT INTO public.tcap_ledger VALUES (11, 'record.stored', '2026-12-25T11:43:07.152868Z', NULL, 'empty', 1, 'optimal', NULL, '84699ac94a8a5c00671761380291d9714c1ce7ee214793761f84d51a8e575a78', NULL);
INSERT INTO public.tcap_ledger VALUES (12, 'record.stored', '2026-12-25T11:43:07.152869Z', NULL, 'no-receivers', 1, 'optimal', NULL, '0fc537dbcaca1e178bb4d3c2a1d147dd0525dcaa14d82341208d5e3f70123059', NULL);
INSERT INTO public.tcap_ledger VALUES (13, 'record.stored', '2026-12-25T11:43:07.072735Z', NULL, 'orphan', 1, 'rejected', NULL, '518829e88271a30fe94ece36e24c86e3c1b898011eb7da61fb494d7203e9aac9', NULL);
INSERT INTO public.tcap_ledger VALUES (14, 'record.stored', '2026-12-25T11:43:07.154756Z', NULL, 'stations', 1, 'optimal', NULL, '24c2a6e1d3b93547a3001dfdd11e2c505c500e0d997a202085f7c9b952f145d3', NULL);
INSERT INTO public.tcap_ledger VALUES (15, 'record.stored', '2026-12-25T11:43:07.157284Z', NULL, 'sparse', 1, 'optimal', NULL, 'a3afee9140208dacb4ecf1649b8237f7ed953a88ac286b521878b239ac175170', NULL);
INSERT INTO public.tcap_ledger VALUES (16, 'record.stored', '2026-12-25T11:43:07.158000Z', NULL, 'retried', 2, 'optimal', NULL, 'e9bdd4a81ee1f4bfd4ea180642d2b081feb34e2aed088c4301894a805cfe29f4', NULL);
INSERT INTO public.tcap_ledger VALUES (17, 'batch.finished', '2026-12-25T11:43:07.391468Z', NULL, NULL, NULL, NULL, 'monday', NULL, NULL);
INSERT INTO public.tcap_ledger VALUES (18, 'token.created', '2026-12-25T11:43:07.394252Z', NULL, NULL, NULL, NULL, NULL, NULL, '{"token":"billing","role":"submit"}');
INSERT INTO public.tcap_mentions VALUES (235179326, 1798198987151621, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (351373372, 1798198987151621, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798198987071903, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798198987151618, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798198987154756, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (665713849, 1798198987071903, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1798198987071903, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1798198987151618, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798198987071903, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798198987151618, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798198987154756, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (2697084869, 1798198987151621, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (2873390663, 1798198987071903, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1798198987071903, 501083266159600263);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1798198987151618, 501083266159600263);
INSERT INTO public.tcap_origin VALUES ('tcap/0d084545ed0b0d5ab7ebecd2b96bf963');
INSERT INTO public.tcap_revision VALUES ('0004');
INSERT INTO public.tcap_tokens VALUES ('billing', 'submit', '677f8c6874bf7965773cef699d9b1a6b1d956b8391c9f8901ccea9851ba69a93', '2026-12-25 11:43:07.392725+00');
INSERT INTO public.tcap_webhooks VALUES ('78e9baf7', 'https://dispatch.invalid/tcap', 'whsec_11b5RFBJqRpQbq597oCJ1LBtCtxObdCwJzw+9E5zoBw=', 'monday', NULL, 0, 0, NULL, true, '2026-12-25 11:43:07.396913+00', NULL);
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT iterations_pkey PRIMARY KEY (job_id, attempt, number);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id, attempt);
ALTER TABLE ONLY public.matrix_parts
    ADD CONSTRAINT matrix_parts_pkey PRIMARY KEY (job_id, attempt, number);
ALTER TABLE ONLY public.tcap_ledger
    ADD CONSTRAINT tcap_ledger_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.tcap_mention_packs
    ADD CONSTRAINT tcap_mention_packs_pkey PRIMARY KEY (bucket, newest, oldest, lot, terms);
ALTER TABLE ONLY public.tcap_mentions
    ADD CONSTRAINT tcap_mentions_pkey PRIMARY KEY (term, moment, lot);
ALTER TABLE ONLY public.tcap_origin
    ADD CONSTRAINT tcap_origin_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tcap_revision
    ADD CONSTRAINT tcap_revision_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.tcap_sessions
    ADD CONSTRAINT tcap_sessions_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.tcap_subtrees
    ADD CONSTRAINT tcap_subtrees_pkey PRIMARY KEY (last, size);
ALTER TABLE ONLY public.tcap_tokens
    ADD CONSTRAINT tcap_tokens_digest UNIQUE (digest);
ALTER TABLE ONLY public.tcap_tokens
    ADD CONSTRAINT tcap_tokens_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tcap_webhooks
    ADD CONSTRAINT tcap_webhooks_pkey PRIMARY KEY (id);
CREATE INDEX jobs_by_batch ON public.jobs USING btree (batch, finished_at) WHERE (batch IS NOT NULL);
CREATE INDEX jobs_by_status ON public.jobs USING btree (status, finished_at);
CREATE INDEX jobs_by_time ON public.jobs USING btree (finished_at);
CREATE INDEX tcap_ledger_by_batch ON public.tcap_ledger USING btree (batch, number) WHERE (batch IS NOT NULL);
CREATE INDEX tcap_ledger_by_job ON public.tcap_ledger USING btree (job_id);
CREATE INDEX tcap_ledger_of_tokens ON public.tcap_ledger USING btree (number) WHERE (kind = 'token.created'::text);
CREATE TRIGGER iterations_final BEFORE UPDATE ON public.iterations FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER iterations_job AFTER INSERT ON public.iterations REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_require_jobs();
CREATE TRIGGER jobs_final BEFORE UPDATE ON public.jobs FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER jobs_kept BEFORE TRUNCATE ON public.jobs FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse('tcap records are final: delete them with `tcap prune`');
CREATE TRIGGER jobs_need_entries BEFORE INSERT ON public.jobs FOR EACH STATEMENT WHEN ((current_setting('application_name'::text) = 'tcap writer'::text)) EXECUTE FUNCTION public.tcap_refuse('the schema is newer than this tcap; upgrade tcap');
CREATE TRIGGER jobs_parts AFTER DELETE ON public.jobs REFERENCING OLD TABLE AS gone FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_delete_parts();
CREATE TRIGGER matrix_parts_final BEFORE UPDATE ON public.matrix_parts FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER matrix_parts_job AFTER INSERT ON public.matrix_parts REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_require_jobs();
CREATE TRIGGER tcap_ledger_final BEFORE DELETE OR UPDATE OR TRUNCATE ON public.tcap_ledger FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse('tcap records are final: the ledger can only be appended to');
ALTER TABLE ONLY public.tcap_sessions
    ADD CONSTRAINT tcap_sessions_token FOREIGN KEY (token) REFERENCES public.tcap_tokens(name) ON DELETE CASCADE;
