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
CREATE FUNCTION public.tcap_refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'tcap records are final: the ledger can only be appended to'; END $$;
CREATE FUNCTION public.tcap_refuse_update() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'tcap records are final: they cannot be updated'; END $$;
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
INSERT INTO public.jobs VALUES ('retried', 1, 'failed', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.1.0', '2026-12-23 00:05:48.86182+00', '2026-12-23 00:05:48.861834+00', '2026-12-23 00:05:48.861834+00', 'normal', NULL, 'it passed the time limit of 300 s', NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'c067c00388989a0930a563a83da5eef639549a260139812f8ad68273dc6f96ae', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('typo-rejected-867f6539ad18', 1, 'rejected', '867f6539ad18016ada968aeba4883d9fc0c4b703e82a9476c27ecd5c908d91f4', '0.1.0', '2026-12-23 00:05:52.674729+00', '2026-12-23 00:05:52.674751+00', '2026-12-23 00:05:52.674751+00', 'normal', 'monday', 'line 2, column 2: ''soon'' is not a time', '{"id":"typo-rejected-867f6539ad18","batch":"monday","source":"typo.csv"}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '[]', NULL, 'a43e480d8b6fbc1c79ecdcf9e479045cccb8b19c1a6bf6901e7a40db431bb5a9', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('empty', 1, 'optimal', 'f26914f7c4ec0d7ffa1533b2db5759a19a66187008c4f704e37127890cfbcc20', '0.1.0', '2026-12-23 00:05:48.858042+00', '2026-12-23 00:05:52.386072+00', '2026-12-23 00:05:52.386088+00', 'normal', NULL, NULL, NULL, 0, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '29a121e518b834bf7dd0cc05482b2fbe9d30b82d9ee3de18833871911019053e', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('infeasible', 1, 'infeasible', '1b256134462d7269aa1ea2348849a20443c33f2da804d09491855370677d765d', '0.1.0', '2026-12-23 00:05:48.85001+00', '2026-12-23 00:05:52.385808+00', '2026-12-23 00:05:52.38584+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, 0, NULL, '[]', '[null,[[0,1],[0]]]', '4750c23585024bc9e8755582cc5045370def8ee0c958060d674861ee6befbd7b', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('no-receivers', 1, 'optimal', 'bc06cd59e656c7383ec04bf63b893796d0e10b1a070d344000602313fa7493cf', '0.1.0', '2026-12-23 00:05:48.858149+00', '2026-12-23 00:05:52.386091+00', '2026-12-23 00:05:52.386099+00', 'normal', NULL, NULL, NULL, 2, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '01daf4054d97d4ffa8b48adcb96656b35fd00e86a4f49c802331e2e949a325e4', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('order-17', 1, 'optimal', '7586f2592dffb941d8f41518e02dbf594396fbcae2fdf9b845517ead06026ba5', '0.1.0', '2026-12-23 00:05:48.834313+00', '2026-12-23 00:05:48.91668+00', '2026-12-23 00:05:52.374651+00', 'normal', 'monday', NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', NULL, 'total', false, '{"depot":"east","shift":2}', 8, 12, 0, NULL, '[[0,0,4.0],[1,1,8.0]]', '[[[0,1],[0]],null,{"amounts":[9,8,0,-5,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '8f0c00183162e2999ccca2a87d7080a8539614f4f0bb07821894120a92f48eb8', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('orphan', 1, 'rejected', 'fba49d38c35cfea5c7e862d94aad97033ac85c0b978a3e633023cfa3e1447c80', '0.1.0', '2026-12-23 00:05:48.858282+00', '2026-12-23 00:05:52.386126+00', '2026-12-23 00:05:52.386126+00', 'normal', NULL, 'start_from: job ''nobody'' is not stored', NULL, 1, 1, NULL, NULL, '"auto"', 'nobody', NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'f59add1f6a2f47629287eac2eaeb5d2fa5e6438cfb7d2d7d44bf1b87e6d806aa', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('overflowing', 1, 'optimal', '1459aff24b2f3990bb0bf0b7b76c2cba0efd36cc283b46d1f7c01d36de98e9c4', '0.1.0', '2026-12-23 00:05:48.857878+00', '2026-12-23 00:05:52.386026+00', '2026-12-23 00:05:52.386069+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 1.7e+308, 'Infinity', 0, NULL, '[[0,0,1.7e+308],[1,1,1.7e+308]]', '[[[0],[]],null]', '728f397a02e08e0884d246fef3db4a3ddd3e57b50b6a5e86b634b5ddd1e1b73a', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('paper', 1, 'optimal', '628cd1d206be36a9a7abdca805cd852ce6f1241b802a7a356b9e43cbaf9cbd16', '0.1.0', '2026-12-23 00:05:48.845598+00', '2026-12-23 00:05:52.374672+00', '2026-12-23 00:05:52.375478+00', 'high', 'monday', NULL, NULL, 5, 5, NULL, NULL, '"hungarian"', NULL, NULL, false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null]', '511a7c128807d98e5445612016cdf0b0cfae51a39579321a3593c2dd2e95d1b9', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('partial', 1, 'partial', '8bb7dc33ab67c65c33f6cb2b2084751bbba832981962cb0dc5c89527f0f5ce58', '0.1.0', '2026-12-23 00:05:48.849888+00', '2026-12-23 00:05:52.385737+00', '2026-12-23 00:05:52.385802+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, true, '{}', 6, 7, 0, NULL, '[[0,0,1.0],[1,1,6.0]]', '[[[0,1,2],[0]],[[0,2],[0]]]', '54af177ade57c97ad97324cd1fd8d2f7ea3adf9702dd967525fb74df81ad9694', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('refined', 1, 'optimal', '47e32fa65a94ad5262b0bbb686e801588c3587d1bad96f4c9a80cd1ea05bc206', '0.1.0', '2026-12-23 00:05:48.849444+00', '2026-12-23 00:05:52.375491+00', '2026-12-23 00:05:52.375912+00', 'normal', NULL, NULL, NULL, 5, 5, NULL, NULL, '[1,3,0,4,2]', NULL, 'total', false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null,{"amounts":[6,8,3,4,3,0,-2,-1,0,-4,0,0],"counts":[],"levels":[1.0],"lines":[]}]', 'dd2a66270184e377dfbd505963e6de6478ad8c9b95159d3d17f70d6f1920947a', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('replanned', 1, 'optimal', 'b14a5f9a48d0dc50324092841b9553d4c865d492293c1643e3bfa55c993fe5ef', '0.1.0', '2026-12-23 00:05:48.849691+00', '2026-12-23 00:05:52.385054+00', '2026-12-23 00:05:52.385722+00', 'normal', NULL, NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', 'order-17', NULL, false, '{}', 5, 8, 1, 2, '[[0,1,5.0],[1,0,3.0]]', '[[[0],[]],null]', '15f02e0e5153fabbaea9fbcbccc7ef7eafb26c1e44526ac0ac4f65fc2a0318de', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('retried', 2, 'optimal', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.1.0', '2026-12-23 00:05:48.86182+00', '2026-12-23 00:05:52.658092+00', '2026-12-23 00:05:52.658124+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[[0,1,0.0],[1,2,0.0],[2,0,0.0]]', '[[[0],[]],null]', '64531ec43b05ab21583a3531047194d99f310d64a4068b486eac82eac196b267', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('sparse', 1, 'optimal', 'f11adf8c649f07a7d241d1bb684e0e30f1ca240f97d3f18d79f444cc8e368a13', '0.1.0', '2026-12-23 00:05:48.861723+00', '2026-12-23 00:05:52.657135+00', '2026-12-23 00:05:52.658083+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', 'partial', 'changes', false, '{}', 4, 7, 0, 1, '[[0,0,0.0],[1,1,3.0],[2,2,4.0]]', '[[[0,1,2],[0,1]],null,{"amounts":[0,0,1,0,0,0,0,0],"counts":[],"levels":[1.0],"lines":[]}]', 'b973e172c04f1dd2249ad16e77237151902cac064ab62d1c928542faecf0d43d', NULL, 5, '[0,1,-1]');
INSERT INTO public.jobs VALUES ('stations', 1, 'optimal', '5772d0e748a8b0fc5e80a6744dc5ff1233122fb058a2d9511d259e08b0fdc829', '0.1.0', '2026-12-23 00:05:48.861091+00', '2026-12-23 00:05:52.386244+00', '2026-12-23 00:05:52.65684+00', 'normal', NULL, NULL, NULL, 2, 3, '["North","South"]', NULL, '[[0,2],0]', NULL, 'lexicographic', false, '{}', 6, 14, 1, NULL, '[[0,0,4.0],[0,0,4.0],[0,1,6.0]]', '[null,null,{"amounts":[1,1,-1],"counts":[3],"levels":[4.0],"lines":[0,1,6]}]', 'efc36571e08dbd9cca899cb331ace5da7fc8eeacf77c3f106ef83dd15e75bf70', '{"unit":"min","sender_capacity":[3,1],"receiver_capacity":[2,1,1],"fixed":[["North",1]],"max_pairs":3}', NULL, NULL);
INSERT INTO public.jobs VALUES ('tall', 1, 'optimal', '25958cf8d796183b40eb54c69745008c1de4725405acc300bd93e65ef2551e2c', '0.1.0', '2026-12-23 00:05:48.850156+00', '2026-12-23 00:05:52.385843+00', '2026-12-23 00:05:52.386017+00', 'normal', NULL, NULL, NULL, 3, 2, '["é","\"=1\"","日本\n"]', NULL, '"auto"', NULL, NULL, false, '{}', 1e-300, 1e-300, 0, NULL, '[[0,1,1e-300],[1,0,0.0]]', '[[[0,1,2],[0]],null]', '8fd3f4ab3ae7f435a4633bd04a126e47e1f510396aec9d98425a58b4f9f5cee8', NULL, NULL, NULL);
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
INSERT INTO public.tcap_ledger VALUES (1, 'record.stored', '2026-12-23T00:05:48.861834Z', 'billing', 'retried', 1, 'failed', NULL, 'c067c00388989a0930a563a83da5eef639549a260139812f8ad68273dc6f96ae', NULL);
INSERT INTO public.tcap_ledger VALUES (2, 'record.stored', '2026-12-23T00:05:52.674751Z', NULL, 'typo-rejected-867f6539ad18', 1, 'rejected', 'monday', 'a43e480d8b6fbc1c79ecdcf9e479045cccb8b19c1a6bf6901e7a40db431bb5a9', NULL);
INSERT INTO public.tcap_ledger VALUES (3, 'record.stored', '2026-12-23T00:05:52.374651Z', NULL, 'order-17', 1, 'optimal', 'monday', '8f0c00183162e2999ccca2a87d7080a8539614f4f0bb07821894120a92f48eb8', NULL);
INSERT INTO public.tcap_ledger VALUES (4, 'record.stored', '2026-12-23T00:05:52.375478Z', NULL, 'paper', 1, 'optimal', 'monday', '511a7c128807d98e5445612016cdf0b0cfae51a39579321a3593c2dd2e95d1b9', NULL);
INSERT INTO public.tcap_ledger VALUES (5, 'record.stored', '2026-12-23T00:05:52.375912Z', NULL, 'refined', 1, 'optimal', NULL, 'dd2a66270184e377dfbd505963e6de6478ad8c9b95159d3d17f70d6f1920947a', NULL);
INSERT INTO public.tcap_ledger VALUES (6, 'record.stored', '2026-12-23T00:05:52.385722Z', NULL, 'replanned', 1, 'optimal', NULL, '15f02e0e5153fabbaea9fbcbccc7ef7eafb26c1e44526ac0ac4f65fc2a0318de', NULL);
INSERT INTO public.tcap_ledger VALUES (7, 'record.stored', '2026-12-23T00:05:52.385802Z', NULL, 'partial', 1, 'partial', NULL, '54af177ade57c97ad97324cd1fd8d2f7ea3adf9702dd967525fb74df81ad9694', NULL);
INSERT INTO public.tcap_ledger VALUES (8, 'record.stored', '2026-12-23T00:05:52.385840Z', NULL, 'infeasible', 1, 'infeasible', NULL, '4750c23585024bc9e8755582cc5045370def8ee0c958060d674861ee6befbd7b', NULL);
INSERT INTO public.tcap_ledger VALUES (9, 'record.stored', '2026-12-23T00:05:52.386017Z', NULL, 'tall', 1, 'optimal', NULL, '8fd3f4ab3ae7f435a4633bd04a126e47e1f510396aec9d98425a58b4f9f5cee8', NULL);
INSERT INTO public.tcap_ledger VALUES (10, 'record.stored', '2026-12-23T00:05:52.386069Z', NULL, 'overflowing', 1, 'optimal', NULL, '728f397a02e08e0884d246fef3db4a3ddd3e57b50b6a5e86b634b5ddd1e1b73a', NULL);
INSERT INTO public.tcap_ledger VALUES (11, 'record.stored', '2026-12-23T00:05:52.386088Z', NULL, 'empty', 1, 'optimal', NULL, '29a121e518b834bf7dd0cc05482b2fbe9d30b82d9ee3de18833871911019053e', NULL);
INSERT INTO public.tcap_ledger VALUES (12, 'record.stored', '2026-12-23T00:05:52.386099Z', NULL, 'no-receivers', 1, 'optimal', NULL, '01daf4054d97d4ffa8b48adcb96656b35fd00e86a4f49c802331e2e949a325e4', NULL);
INSERT INTO public.tcap_ledger VALUES (13, 'record.stored', '2026-12-23T00:05:52.386126Z', NULL, 'orphan', 1, 'rejected', NULL, 'f59add1f6a2f47629287eac2eaeb5d2fa5e6438cfb7d2d7d44bf1b87e6d806aa', NULL);
INSERT INTO public.tcap_ledger VALUES (14, 'record.stored', '2026-12-23T00:05:52.656840Z', NULL, 'stations', 1, 'optimal', NULL, 'efc36571e08dbd9cca899cb331ace5da7fc8eeacf77c3f106ef83dd15e75bf70', NULL);
INSERT INTO public.tcap_ledger VALUES (15, 'record.stored', '2026-12-23T00:05:52.658083Z', NULL, 'sparse', 1, 'optimal', NULL, 'b973e172c04f1dd2249ad16e77237151902cac064ab62d1c928542faecf0d43d', NULL);
INSERT INTO public.tcap_ledger VALUES (16, 'record.stored', '2026-12-23T00:05:52.658124Z', NULL, 'retried', 2, 'optimal', NULL, '64531ec43b05ab21583a3531047194d99f310d64a4068b486eac82eac196b267', NULL);
INSERT INTO public.tcap_ledger VALUES (17, 'batch.finished', '2026-12-23T00:05:53.692721Z', NULL, NULL, NULL, NULL, 'monday', NULL, NULL);
INSERT INTO public.tcap_ledger VALUES (18, 'token.created', '2026-12-23T00:05:53.713141Z', NULL, NULL, NULL, NULL, NULL, NULL, '{"token":"billing","role":"submit"}');
INSERT INTO public.tcap_mentions VALUES (235179326, 1797984352386017, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (351373372, 1797984352386017, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (501948358, 1797984352374651, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (501948358, 1797984352385722, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (501948358, 1797984352656840, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (665713849, 1797984352374651, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1797984352374651, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1797984352385722, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1797984352374651, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1797984352385722, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1797984352656840, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (2697084869, 1797984352386017, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (2873390663, 1797984352374651, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1797984352374651, 3316851608649537054);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1797984352385722, 3316851608649537054);
INSERT INTO public.tcap_origin VALUES ('tcap/50fb355b69e790d9c85bb5793dddb693');
INSERT INTO public.tcap_revision VALUES ('0003');
INSERT INTO public.tcap_tokens VALUES ('billing', 'submit', '7e1023a590e8dbc8c4621a06e42f06f2989783d50d10e857afcbf26eabdba2df', '2026-12-23 00:05:53.704416+00');
INSERT INTO public.tcap_webhooks VALUES ('5a23644a', 'https://dispatch.invalid/tcap', 'whsec_S5ISmSYqFPuOfJ/86AbzhiqpMDuD2UKJ3OaspBqRfX0=', 'monday', NULL, 0, 0, NULL, true, '2026-12-23 00:05:53.738499+00', NULL);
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
CREATE TRIGGER jobs_final BEFORE UPDATE ON public.jobs FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER matrix_parts_final BEFORE UPDATE ON public.matrix_parts FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER tcap_ledger_final BEFORE DELETE OR UPDATE OR TRUNCATE ON public.tcap_ledger FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_change();
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT iterations_job FOREIGN KEY (job_id, attempt) REFERENCES public.jobs(id, attempt) ON DELETE CASCADE;
ALTER TABLE ONLY public.matrix_parts
    ADD CONSTRAINT matrix_parts_job FOREIGN KEY (job_id, attempt) REFERENCES public.jobs(id, attempt) ON DELETE CASCADE;
ALTER TABLE ONLY public.tcap_sessions
    ADD CONSTRAINT tcap_sessions_token FOREIGN KEY (token) REFERENCES public.tcap_tokens(name) ON DELETE CASCADE;
